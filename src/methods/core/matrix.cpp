#include "methods/core/matrix.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace costate::detail::methods {
namespace {

/// A pivot that is this small beside the entries that made it is rounding error.
constexpr double least_relative_pivot = 1e-14;

std::optional<Matrix> if_finite(Matrix a) {
  if (!a.allFinite()) return std::nullopt;
  return a;
}

std::optional<Vector> first_column(const std::optional<Matrix>& a) {
  return a ? std::optional(column_of(*a, 0)) : std::nullopt;
}

std::optional<Matrix> solve_by_lu(const Matrix& a, const Matrix& b) {
  if (b.size() == 0) return b;
  const Eigen::PartialPivLU<Matrix> factors(a);
  for (Eigen::Index j = 0; j < a.cols(); ++j) {
    const double size = a.col(j).cwiseAbs().maxCoeff();
    if (std::abs(factors.matrixLU()(j, j)) <= least_relative_pivot * size) return std::nullopt;
  }
  return if_finite(factors.solve(b));
}

}  // namespace

Matrix to_matrix(dense::ConstView view) {
  using Steps = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
  return Eigen::Map<const Matrix, 0, Steps>(
      view.data, eigen_index(view.rows), eigen_index(view.columns),
      Steps(eigen_index(view.column_step), eigen_index(view.row_step)));
}

Matrix from_columns(std::size_t rows, std::size_t columns,
                    const std::function<Vector(std::size_t)>& column) {
  Matrix a(eigen_index(rows), eigen_index(columns));
  for (std::size_t j = 0; j < columns; ++j) a.col(eigen_index(j)) = as_column(column(j));
  return a;
}

Vector column_of(const Matrix& a, std::size_t j) {
  const double* const first = a.data() + eigen_index(j) * a.rows();
  return {first, first + a.rows()};
}

Vector operator*(const Matrix& a, const Vector& x) { return column_of(a * as_column(x), 0); }

Vector transposed_times(const Matrix& a, const Vector& x) {
  return column_of(a.transpose() * as_column(x), 0);
}

std::optional<Vector> solve_general(const Matrix& a, const Vector& b) {
  return first_column(solve_by_lu(a, as_column(b)));
}

std::optional<Matrix> inverse(const Matrix& a) {
  return solve_by_lu(a, Matrix::Identity(a.rows(), a.rows()));
}

std::optional<Matrix> solve_definite(const Matrix& a, const Matrix& b) {
  if (a.rows() == 0) return b;
  const Eigen::LLT<Matrix> factor(a);
  if (factor.info() != Eigen::Success) return std::nullopt;
  for (Eigen::Index j = 0; j < a.cols(); ++j) {
    const double root = factor.matrixLLT()(j, j);
    if (!(root * root > least_relative_pivot * a(j, j))) return std::nullopt;
  }
  if (b.size() == 0) return b;
  return if_finite(factor.solve(b));
}

std::optional<Vector> solve_definite(const Matrix& a, const Vector& b) {
  return first_column(solve_definite(a, Matrix(as_column(b))));
}

}  // namespace costate::detail::methods
