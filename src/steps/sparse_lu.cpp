#include <Eigen/SparseLU>
#include <cmath>
#include <numbers>

#include "steps/inverse_pattern.hpp"
#include "steps/linear_solver.hpp"

namespace costate::detail {
namespace {

class SparseLu final : public Factorisation {
 public:
  explicit SparseLu(const SparsityPattern& pattern)
      : n_(static_cast<Eigen::Index>(pattern.row_count)),
        starts_(row_starts(pattern)),
        columns_(pattern.columns.begin(), pattern.columns.end()),
        probe_(n_) {
    for (Eigen::Index i = 0; i < n_; ++i) {
      probe_[i] = 1 + std::fmod(static_cast<double>(i) * std::numbers::phi, 1.0);
    }
  }

  bool factor(std::span<const double> entries) override {
    const bool is_first = matrix_.size() == 0;
    matrix_ = Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>>(
        n_, n_, starts_.back(), starts_.data(), columns_.data(), entries.data());
    if (is_first) lu_.analyzePattern(matrix_);
    lu_.factorize(matrix_);
    return lu_.info() == Eigen::Success && solves_probe();
  }

  void solve(std::span<double> x) override {
    Eigen::Map<Eigen::VectorXd> unknowns(x.data(), n_);
    right_side_ = unknowns;
    unknowns = solution(right_side_);
  }

 private:
  [[nodiscard]] Eigen::VectorXd solution(const Eigen::VectorXd& b) const { return lu_.solve(b); }

  /// Eigen reports only a pivot of exactly 0. One that rounding made leaves an arbitrary right-hand
  /// side unsolved.
  [[nodiscard]] bool solves_probe() const {
    constexpr double largest_miss = 0.01;
    const Eigen::VectorXd miss = matrix_ * solution(probe_) - probe_;
    return (miss.array().abs() <= largest_miss).all();
  }

  Eigen::Index n_;
  std::vector<int> starts_;
  std::vector<int> columns_;
  Eigen::VectorXd probe_;
  Eigen::VectorXd right_side_;
  Eigen::SparseMatrix<double> matrix_;
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu_;
};

}  // namespace

std::unique_ptr<Factorisation> make_sparse_lu(const SparsityPattern& pattern) {
  return std::make_unique<SparseLu>(pattern);
}

}  // namespace costate::detail
