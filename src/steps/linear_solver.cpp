#include "steps/linear_solver.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "steps/inverse_pattern.hpp"
#include "steps/matrix/sparse_solver.hpp"
#include "tape/block.hpp"

namespace costate::detail {
namespace {

bool suits_dense_algebra(const SparsityPattern& pattern) {
  constexpr std::size_t always_dense = 48;
  const std::size_t n = pattern.row_count;
  return n <= always_dense || 4 * pattern.size() >= n * n;
}

class SparseLu final : public Factorisation {
 public:
  explicit SparseLu(const SparsityPattern& pattern)
      : pattern_(pattern),
        solver_(matrix::make_sparse_solver(pattern, matrix::Symmetry::none, 1)) {}

  /// Eigen reports only a pivot of exactly 0. One that rounding made leaves an arbitrary right-hand
  /// side unsolved.
  bool factor(std::span<const double> entries) override {
    constexpr double largest_miss = 0.01;
    entries_ = entries;
    std::vector<double> miss(pattern_.row_count);
    for (std::size_t i = 0; i < miss.size(); ++i) {
      miss[i] = 1 + std::fmod(static_cast<double>(i) * std::numbers::phi, 1.0);
    }
    std::vector<double> x = miss;
    solve(x);
    for (std::size_t k = 0; k < entries.size(); ++k) {
      miss[pattern_.rows[k]] -= entries[k] * x[pattern_.columns[k]];
    }
    return std::ranges::all_of(miss, [](double by) { return std::abs(by) <= largest_miss; });
  }

  void solve(std::span<double> x) override {
    const dense::View column = dense::by_columns(x.data(), x.size(), 1);
    solver_(entries_.data(), column, false, column);
  }

 private:
  SparsityPattern pattern_;
  matrix::SparseSolver solver_;
  std::span<const double> entries_;
};

}  // namespace

LinearSolver::LinearSolver(const SparsityPattern& pattern)
    : row_starts_(row_starts(pattern)),
      entries_(pattern.size()),
      scaled_entries_(pattern.size()),
      row_scales_(pattern.row_count),
      lu_(suits_dense_algebra(pattern) ? make_dense_lu(pattern)
                                       : std::make_unique<SparseLu>(pattern)) {}

Factored LinearSolver::factor(std::span<const double> entries) {
  if (!std::ranges::equal(entries, entries_)) {
    std::ranges::copy(entries, entries_.begin());
    outcome_ = factor_anew();
  }
  return outcome_;
}

// Rows are scaled, so that the units of an equation do not decide the pivots.
Factored LinearSolver::factor_anew() {
  if (!std::ranges::all_of(entries_, [](double x) { return std::isfinite(x); })) {
    return Factored::not_finite;
  }
  for (std::size_t row = 0; row < row_scales_.size(); ++row) {
    double largest = 0;
    for (int k = row_starts_[row]; k < row_starts_[row + 1]; ++k) {
      largest = std::max(largest, std::abs(entries_[k]));
    }
    if (!std::isnormal(largest)) return Factored::singular;
    row_scales_[row] = 1 / largest;
    for (int k = row_starts_[row]; k < row_starts_[row + 1]; ++k) {
      scaled_entries_[k] = entries_[k] * row_scales_[row];
    }
  }
  return lu_->factor(scaled_entries_) ? Factored::regular : Factored::singular;
}

void LinearSolver::solve(std::span<double> x) {
  for (std::size_t row = 0; row < x.size(); ++row) x[row] *= row_scales_[row];
  lu_->solve(x);
}

void LinearSolver::count(Tally& tally, const SparsityPattern& pattern, std::size_t solves,
                         std::size_t times) {
  const std::size_t n = pattern.row_count;
  const bool is_dense = suits_dense_algebra(pattern);
  const std::size_t stored = is_dense ? n * n : pattern.size();
  const std::size_t eliminations = is_dense ? (n * n * n - n) / 3 : stored - n;
  const std::size_t updates = eliminations + solves * (stored - n);
  const std::size_t scalings = pattern.size() + 2 * solves * n;
  tally.counts[static_cast<std::size_t>(Op::subtract)] += times * updates;
  tally.counts[static_cast<std::size_t>(Op::multiply)] += times * (updates + scalings);
  tally.counts[static_cast<std::size_t>(Op::divide)] += times * 2 * n;
}

}  // namespace costate::detail
