#include "steps/matrix/sparse_solver.hpp"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#include <algorithm>
#include <limits>
#include <memory>

#include "dense/copy.hpp"
#include "steps/inverse_pattern.hpp"
#include "steps/matrix/eigen_views.hpp"
#include "steps/matrix/solving.hpp"

namespace costate::detail::matrix {
namespace {

class SparseFactors {
 public:
  SparseFactors(const SparsityPattern& pattern, Symmetry symmetry, std::size_t right_sides)
      : symmetry_(symmetry),
        b_(matrix_of_size(pattern.row_count, right_sides)),
        x_(b_),
        starts_(row_starts(pattern)),
        inner_(pattern.columns.begin(), pattern.columns.end()),
        entries_(pattern.size()) {
    compress();
    symmetry == Symmetry::none ? lu_.analyzePattern(a_) : ldl_.analyzePattern(a_);
  }

  void solve(const double* entries, dense::ConstView b, bool transposed, dense::View x) {
    if (is_all_zero(b)) return dense::fill(x, 0);
    factorise(entries);
    if (!is_regular_) return dense::fill(x, std::numeric_limits<double>::quiet_NaN());
    dense::copy(writable_view_of(b_), b);
    if (symmetry_ != Symmetry::none) {
      x_ = ldl_.solve(b_);
    } else if (transposed) {
      x_ = lu_.transpose().solve(b_);
    } else {
      x_ = lu_.solve(b_);
    }
    dense::copy(x, view_of(x_));
  }

 private:
  using ByColumns = Eigen::SparseMatrix<double>;

  /// The rows of a symmetric matrix are its columns, and need no sorting.
  void compress() {
    const Eigen::Map<const ByColumns> transpose(b_.rows(), b_.rows(), starts_.back(),
                                                starts_.data(), inner_.data(), entries_.data());
    if (symmetry_ == Symmetry::none) {
      a_ = transpose.transpose();
    } else {
      a_ = transpose;
    }
  }

  void factorise(const double* entries) {
    if (std::equal(entries_.begin(), entries_.end(), entries)) return;
    std::copy_n(entries, entries_.size(), entries_.begin());
    compress();
    is_regular_ = false;
    if (!a_.coeffs().allFinite()) return;
    if (symmetry_ == Symmetry::none) {
      lu_.factorize(a_);
      is_regular_ = lu_.info() == Eigen::Success;
      return;
    }
    ldl_.factorize(a_);
    is_regular_ = ldl_.info() == Eigen::Success &&
                  (symmetry_ != Symmetry::definite || ldl_.vectorD().minCoeff() > 0);
  }

  Symmetry symmetry_;
  Eigen::MatrixXd b_;
  Eigen::MatrixXd x_;
  std::vector<int> starts_;
  std::vector<int> inner_;
  std::vector<double> entries_;
  ByColumns a_;
  bool is_regular_ = false;  // as the zeros that it starts with are not
  Eigen::SparseLU<ByColumns> lu_;
  Eigen::SimplicialLDLT<ByColumns> ldl_;
};

}  // namespace

SparseSolver make_sparse_solver(const SparsityPattern& pattern, Symmetry symmetry,
                                std::size_t right_sides) {
  return std::bind_front(&SparseFactors::solve,
                         std::make_shared<SparseFactors>(pattern, symmetry, right_sides));
}

}  // namespace costate::detail::matrix
