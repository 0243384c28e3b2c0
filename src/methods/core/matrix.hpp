#pragma once

// Eigen's matrices, with the `Vector`s that the methods exchange with their callers.

#include <Eigen/Core>
#include <functional>
#include <optional>

#include "dense/matrix_view.hpp"
#include "methods/core/vector.hpp"

namespace costate::detail::methods {

using Matrix = Eigen::MatrixXd;

[[nodiscard]] inline Eigen::Index eigen_index(std::size_t i) {
  return static_cast<Eigen::Index>(i);
}
[[nodiscard]] inline Eigen::Map<const Eigen::VectorXd> as_column(Numbers v) {
  return {v.data(), std::ssize(v)};
}
[[nodiscard]] Matrix to_matrix(dense::ConstView view);
[[nodiscard]] Matrix from_columns(std::size_t rows, std::size_t columns,
                                  const std::function<Vector(std::size_t)>& column);
[[nodiscard]] Vector column_of(const Matrix& a, std::size_t j);

[[nodiscard]] Vector operator*(const Matrix& a, const Vector& x);
/// aᵀx.
[[nodiscard]] Vector transposed_times(const Matrix& a, const Vector& x);

/// a⁻¹b, or nothing if `a` is singular to working precision.
[[nodiscard]] std::optional<Vector> solve_general(const Matrix& a, const Vector& b);
[[nodiscard]] std::optional<Matrix> inverse(const Matrix& a);
/// a⁻¹b for a symmetric `a`, or nothing if it is not positive definite to working precision.
[[nodiscard]] std::optional<Matrix> solve_definite(const Matrix& a, const Matrix& b);
[[nodiscard]] std::optional<Vector> solve_definite(const Matrix& a, const Vector& b);

}  // namespace costate::detail::methods
