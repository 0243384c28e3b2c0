#pragma once

// Small dense linear algebra. Eigen does the factorisations, and only factor.cpp compiles it.

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "nlp/vectors.hpp"

namespace costate::detail::methods {

using Vector = std::vector<double>;

[[nodiscard]] Vector to_vector(std::span<const double> numbers);
[[nodiscard]] Vector unit_vector(std::size_t size, std::size_t index);
[[nodiscard]] Vector slice(std::span<const double> numbers, std::size_t first, std::size_t count);
[[nodiscard]] Vector concat(Vector head, std::span<const double> tail);

[[nodiscard]] Vector operator+(Vector a, const Vector& b);
[[nodiscard]] Vector operator-(Vector a, const Vector& b);
[[nodiscard]] Vector operator-(Vector a);
[[nodiscard]] Vector operator*(double factor, Vector a);
/// `a` with zeros where `keep` is false.
[[nodiscard]] Vector masked(Vector a, const std::vector<bool>& keep);

[[nodiscard]] double norm(std::span<const double> a);

/// Stored row by row.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), entries_(rows * columns) {}
  Matrix(std::size_t rows, std::size_t columns, std::span<const double> entries);
  [[nodiscard]] static Matrix identity(std::size_t size);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] double& operator()(std::size_t i, std::size_t j) {
    return entries_[i * columns_ + j];
  }
  [[nodiscard]] double operator()(std::size_t i, std::size_t j) const {
    return entries_[i * columns_ + j];
  }
  [[nodiscard]] std::span<double> entries() { return entries_; }
  [[nodiscard]] std::span<const double> entries() const { return entries_; }
  [[nodiscard]] std::span<const double> row(std::size_t i) const {
    return entries().subspan(i * columns_, columns_);
  }
  [[nodiscard]] Vector column(std::size_t j) const;
  void set_column(std::size_t j, const Vector& values);

  [[nodiscard]] Matrix transposed() const;
  /// The entries in the listed rows and columns.
  [[nodiscard]] Matrix select(std::span<const std::size_t> rows,
                              std::span<const std::size_t> columns) const;
  void add_to_diagonal(double shift);
  /// this += factor·a·bᵀ.
  void add_outer(double factor, std::span<const double> a, std::span<const double> b);

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  Vector entries_;
};

[[nodiscard]] Matrix operator+(Matrix a, const Matrix& b);
[[nodiscard]] Matrix operator*(double factor, Matrix a);
[[nodiscard]] Matrix operator*(const Matrix& a, const Matrix& b);
[[nodiscard]] Vector operator*(const Matrix& a, const Vector& x);
/// aᵀx.
[[nodiscard]] Vector transposed_times(const Matrix& a, const Vector& x);

/// a⁻¹b, or nothing if `a` is singular to working precision.
[[nodiscard]] std::optional<Matrix> solve_general(const Matrix& a, const Matrix& b);
[[nodiscard]] std::optional<Vector> solve_general(const Matrix& a, const Vector& b);
[[nodiscard]] std::optional<Matrix> inverse(const Matrix& a);
/// a⁻¹b for a symmetric `a`, or nothing if it is not positive definite to working precision.
[[nodiscard]] std::optional<Matrix> solve_definite(const Matrix& a, const Matrix& b);
[[nodiscard]] std::optional<Vector> solve_definite(const Matrix& a, const Vector& b);

/// first, first + 1, ... as `count` indices.
[[nodiscard]] std::vector<std::size_t> index_range(std::size_t first, std::size_t count);

}  // namespace costate::detail::methods
