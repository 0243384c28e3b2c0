#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "methods/core/dense.hpp"

namespace costate::detail::methods {
namespace {

using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A pivot that is this small beside the entries that made it is rounding error.
constexpr double least_relative_pivot = 1e-14;

Eigen::MatrixXd to_eigen(const Matrix& a) {
  return Eigen::Map<const RowMajorMatrix>(a.entries().data(), static_cast<Eigen::Index>(a.rows()),
                                          static_cast<Eigen::Index>(a.columns()));
}

std::optional<Matrix> from_eigen_if_finite(const Eigen::MatrixXd& a) {
  Matrix result(static_cast<std::size_t>(a.rows()), static_cast<std::size_t>(a.cols()));
  Eigen::Map<RowMajorMatrix>(result.entries().data(), a.rows(), a.cols()) = a;
  if (!are_finite(result.entries())) return std::nullopt;
  return result;
}

}  // namespace

std::optional<Matrix> solve_general(const Matrix& a, const Matrix& b) {
  if (b.entries().empty()) return b;
  const Eigen::PartialPivLU<Eigen::MatrixXd> factors(to_eigen(a));
  for (std::size_t j = 0; j < a.columns(); ++j) {
    const double pivot = factors.matrixLU().diagonal()(static_cast<Eigen::Index>(j));
    if (std::abs(pivot) <= least_relative_pivot * max_norm(a.column(j))) return std::nullopt;
  }
  return from_eigen_if_finite(factors.solve(to_eigen(b)));
}

std::optional<Matrix> solve_definite(const Matrix& a, const Matrix& b) {
  if (a.rows() == 0) return b;
  const Eigen::LLT<Eigen::MatrixXd> factor(to_eigen(a));
  if (factor.info() != Eigen::Success) return std::nullopt;
  for (std::size_t j = 0; j < a.columns(); ++j) {
    const double root = factor.matrixLLT().diagonal()(static_cast<Eigen::Index>(j));
    if (!(root * root > least_relative_pivot * a(j, j))) return std::nullopt;
  }
  if (b.entries().empty()) return b;
  return from_eigen_if_finite(factor.solve(to_eigen(b)));
}

}  // namespace costate::detail::methods
