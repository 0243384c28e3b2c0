#pragma once

#include <optional>
#include <span>
#include <vector>

#include "nlp/linear/multifrontal.hpp"

namespace costate::detail {

/// Solves sparse symmetric indefinite systems of one pattern, and tells their inertia. This is all
/// that the solvers know of linear algebra.
///
/// If the pattern has stages, it goes through them by a Riccati recursion for as long as that is
/// accurate. Otherwise it equilibrates the matrix and pivots freely. It allocates when it is made,
/// and when it changes its plan.
class SymmetricSolver {
 public:
  explicit SymmetricSolver(SymmetricPattern pattern);

  /// Takes a value for each entry of the pattern, which must stay as it is for `solve`. Returns the
  /// number of negative eigenvalues, or nothing if the matrix is singular.
  [[nodiscard]] std::optional<std::size_t> factorize(std::span<const double> values);

  /// Solves with iterative refinement, and returns the relative residual that is left.
  double solve(std::span<const double> right_side, std::span<double> solution);

  /// Makes the next factorisations more stable and slower. Returns false if it cannot. One hard
  /// matrix says little of later ones, so this wears off, more slowly each time.
  bool pivot_more_strictly();
  /// Undoes that at once.
  void reset_pivoting();

  /// Whether the last factorisation went by stages.
  [[nodiscard]] bool went_by_stages() const { return went_by_stages_; }

 private:
  [[nodiscard]] bool factorize_by_stages();
  [[nodiscard]] bool factorize_freely();
  void plan_free_pivoting(const IndexLists& graph);
  void consider_pairing();
  void relax_pivoting();
  void apply_inverse(std::span<double> b);
  void update_residual(std::span<const double> right_side, std::span<const double> solution);

  SymmetricPattern pattern_;
  std::optional<Multifrontal> by_stages_;
  std::optional<Multifrontal> free_;
  bool trusts_stages_ = true;
  double work_when_paired_ = 0;  // of the factorisation that last made it consider pairing
  bool went_by_stages_ = false;
  double threshold_ = 0;        // of free pivoting
  std::size_t patience_ = 0;    // the factorisations for which stricter pivoting lasts
  std::size_t strict_for_ = 0;  // those since the pivoting last changed
  std::span<const double> values_;
  /// A diagonal S that gives S A S entries of about 1 at most. Errors are measured in that system.
  std::vector<double> scale_;
  std::vector<double> scaled_values_;
  std::vector<double> residual_;
};

}  // namespace costate::detail
