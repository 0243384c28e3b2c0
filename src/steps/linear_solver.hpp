#pragma once

#include <memory>
#include <span>
#include <vector>

#include "costate/derive/sparse.hpp"

namespace costate::detail {

struct Tally;

/// An LU factorisation of matrices that share one square pattern.
class Factorisation {
 public:
  virtual ~Factorisation() = default;

  /// Takes finite entries, the largest in each row being about 1, which must last through the
  /// solves. Returns false for a matrix that is singular to working precision.
  virtual bool factor(std::span<const double> entries) = 0;
  /// Overwrites the right-hand side with the solution.
  virtual void solve(std::span<double> x) = 0;
};

/// Does not allocate once it is made.
[[nodiscard]] std::unique_ptr<Factorisation> make_dense_lu(const SparsityPattern& pattern);

enum class Factored { regular, singular, not_finite };

/// Solves with matrices of one pattern: densely if they are small or full, and otherwise sparsely.
class LinearSolver {
 public:
  explicit LinearSolver(const SparsityPattern& pattern);

  /// Costs only a comparison if the entries are those of the last time.
  Factored factor(std::span<const double> entries);
  /// After a regular matrix, overwrites the right-hand side with the solution.
  void solve(std::span<double> x);

  /// Adds the arithmetic of one factorisation and some solves, `times` over.
  static void count(Tally& tally, const SparsityPattern& pattern, std::size_t solves,
                    std::size_t times);

 private:
  Factored factor_anew();

  std::vector<int> row_starts_;
  std::vector<double> entries_;
  std::vector<double> scaled_entries_;
  std::vector<double> row_scales_;
  std::unique_ptr<Factorisation> lu_;
  Factored outcome_ = Factored::singular;  // as the zeros that `entries_` starts with are
};

}  // namespace costate::detail
