#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "nlp/linear/multifrontal.hpp"

namespace costate::detail {

/// Solves sparse symmetric indefinite systems of one pattern, and tells their inertia. This is all
/// that the solvers know of linear algebra. It allocates when it is made.
class SymmetricSolver {
 public:
  explicit SymmetricSolver(SymmetricPattern pattern);
  explicit SymmetricSolver(std::shared_ptr<const EliminationPlan> plan);

  /// Takes a value for each entry of the pattern. Returns the number of negative eigenvalues, or
  /// nothing if the matrix is singular.
  [[nodiscard]] std::optional<std::size_t> factorize(std::span<const double> values);

  /// Solves with iterative refinement, and returns the relative residual that is left.
  double solve(std::span<const double> right_side, std::span<double> solution);

  /// Makes later factorisations more stable and slower. Returns false if it cannot.
  bool pivot_more_strictly();

 private:
  void equilibrate(std::span<const double> values);
  [[nodiscard]] double update_residual(std::span<const double> solution);

  std::shared_ptr<const EliminationPlan> plan_;
  Multifrontal multifrontal_;
  double threshold_ = 1e-8;
  // The system that is solved is (S A S) (x / S) = S b, for a diagonal S.
  std::vector<double> scale_;
  std::vector<Entry> entries_;  // in the order of the plan's placements
  std::vector<double> values_;
  std::vector<double> right_side_;
  std::vector<double> residual_;
};

}  // namespace costate::detail
