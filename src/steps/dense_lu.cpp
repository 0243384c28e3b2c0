// Most implicit steps have a handful of unknowns and run once a stage. With up to three, this takes
// less than half the time of the LU of the matrix steps, whose loops serve any layout and the C
// export.

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "steps/linear_solver.hpp"

namespace costate::detail {
namespace {

/// Gaussian elimination with partial pivoting. The diagonal holds the pivots' reciprocals.
class DenseLu final : public Factorisation {
 public:
  explicit DenseLu(const SparsityPattern& pattern)
      : n_(pattern.row_count), lu_(n_ * n_), swaps_(n_) {
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      places_.push_back(pattern.rows[k] * n_ + pattern.columns[k]);
    }
  }

  bool factor(std::span<const double> entries) override {
    std::ranges::fill(lu_, 0);
    for (std::size_t k = 0; k < entries.size(); ++k) lu_[places_[k]] = entries[k];
    for (std::size_t k = 0; k < n_; ++k) {
      bring_up_pivot(k);
      if (is_pivot_noise(k)) return false;
      eliminate_below(k);
    }
    return true;
  }

  void solve(std::span<double> x) override {
    for (std::size_t i = 0; i < n_; ++i) {
      double sum = std::exchange(x[swaps_[i]], x[i]);
      for (std::size_t j = 0; j < i; ++j) sum -= row(i)[j] * x[j];
      x[i] = sum;
    }
    for (std::size_t i = n_; i-- > 0;) {
      double sum = x[i];
      for (std::size_t j = i + 1; j < n_; ++j) sum -= row(i)[j] * x[j];
      x[i] = sum * row(i)[i];
    }
  }

 private:
  double* row(std::size_t i) { return lu_.data() + i * n_; }

  void bring_up_pivot(std::size_t k) {
    std::size_t best = k;
    for (std::size_t i = k + 1; i < n_; ++i) {
      if (std::abs(row(i)[k]) > std::abs(row(best)[k])) best = i;
    }
    swaps_[k] = best;
    if (best != k) std::swap_ranges(row(k), row(k) + n_, row(best));
  }

  /// Whether pivot k is no larger than the rounding of what was subtracted to make it. Unlike a
  /// bound on its size, this does not depend on the units of the unknowns.
  bool is_pivot_noise(std::size_t k) {
    double subtracted = 0;
    for (std::size_t j = 0; j < k; ++j) subtracted += std::abs(row(k)[j] * row(j)[k]);
    const double rounding = 4 * static_cast<double>(n_) * std::numeric_limits<double>::epsilon();
    return !std::isnormal(row(k)[k]) || std::abs(row(k)[k]) <= rounding * subtracted;
  }

  void eliminate_below(std::size_t k) {
    const double reciprocal = row(k)[k] = 1 / row(k)[k];
    for (std::size_t i = k + 1; i < n_; ++i) {
      const double multiplier = row(i)[k] *= reciprocal;
      if (multiplier == 0) continue;
      for (std::size_t j = k + 1; j < n_; ++j) row(i)[j] -= multiplier * row(k)[j];
    }
  }

  std::size_t n_;
  std::vector<double> lu_;
  std::vector<std::size_t> swaps_;
  std::vector<std::size_t> places_;
};

}  // namespace

std::unique_ptr<Factorisation> make_dense_lu(const SparsityPattern& pattern) {
  return std::make_unique<DenseLu>(pattern);
}

}  // namespace costate::detail
