#include "methods/core/dense.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace costate::detail::methods {

Vector to_vector(std::span<const double> numbers) { return {numbers.begin(), numbers.end()}; }

Vector unit_vector(std::size_t size, std::size_t index) {
  Vector unit(size);
  unit[index] = 1;
  return unit;
}

Vector slice(std::span<const double> numbers, std::size_t first, std::size_t count) {
  return to_vector(numbers.subspan(first, count));
}

Vector concat(Vector head, std::span<const double> tail) {
  head.insert(head.end(), tail.begin(), tail.end());
  return head;
}

Vector operator+(Vector a, const Vector& b) {
  add_multiple(a, 1, b);
  return a;
}

Vector operator-(Vector a, const Vector& b) {
  add_multiple(a, -1, b);
  return a;
}

Vector operator-(Vector a) { return -1.0 * std::move(a); }

Vector operator*(double factor, Vector a) {
  for (double& entry : a) entry *= factor;
  return a;
}

Vector masked(Vector a, const std::vector<bool>& keep) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (!keep[i]) a[i] = 0;
  }
  return a;
}

double norm(std::span<const double> a) { return std::sqrt(inner_product(a, a)); }

Matrix::Matrix(std::size_t rows, std::size_t columns, std::span<const double> entries)
    : rows_(rows), columns_(columns), entries_(slice(entries, 0, rows * columns)) {}

Matrix Matrix::identity(std::size_t size) {
  Matrix result(size, size);
  result.add_to_diagonal(1);
  return result;
}

Vector Matrix::column(std::size_t j) const {
  Vector values(rows_);
  for (std::size_t i = 0; i < rows_; ++i) values[i] = (*this)(i, j);
  return values;
}

void Matrix::set_column(std::size_t j, const Vector& values) {
  for (std::size_t i = 0; i < rows_; ++i) (*this)(i, j) = values[i];
}

Matrix Matrix::transposed() const {
  Matrix result(columns_, rows_);
  for (std::size_t i = 0; i < rows_; ++i) {
    for (std::size_t j = 0; j < columns_; ++j) result(j, i) = (*this)(i, j);
  }
  return result;
}

Matrix Matrix::select(std::span<const std::size_t> rows,
                      std::span<const std::size_t> columns) const {
  Matrix result(rows.size(), columns.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) result(i, j) = (*this)(rows[i], columns[j]);
  }
  return result;
}

void Matrix::add_to_diagonal(double shift) {
  for (std::size_t i = 0; i < rows_; ++i) (*this)(i, i) += shift;
}

void Matrix::add_outer(double factor, std::span<const double> a, std::span<const double> b) {
  for (std::size_t i = 0; i < rows_; ++i) {
    for (std::size_t j = 0; j < columns_; ++j) (*this)(i, j) += factor * a[i] * b[j];
  }
}

Matrix operator+(Matrix a, const Matrix& b) {
  std::ranges::transform(a.entries(), b.entries(), a.entries().begin(), std::plus());
  return a;
}

Matrix operator*(double factor, Matrix a) {
  for (double& entry : a.entries()) entry *= factor;
  return a;
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  Matrix product(a.rows(), b.columns());
  for (std::size_t i = 0; i < a.rows(); ++i) {
    for (std::size_t k = 0; k < a.columns(); ++k) {
      const double factor = a(i, k);
      if (factor == 0) continue;
      for (std::size_t j = 0; j < b.columns(); ++j) product(i, j) += factor * b(k, j);
    }
  }
  return product;
}

Vector operator*(const Matrix& a, const Vector& x) {
  Vector product(a.rows());
  for (std::size_t i = 0; i < a.rows(); ++i) product[i] = inner_product(a.row(i), x);
  return product;
}

Vector transposed_times(const Matrix& a, const Vector& x) {
  Vector product(a.columns());
  for (std::size_t i = 0; i < a.rows(); ++i) {
    for (std::size_t j = 0; j < a.columns(); ++j) product[j] += a(i, j) * x[i];
  }
  return product;
}

std::optional<Vector> solve_general(const Matrix& a, const Vector& b) {
  const std::optional<Matrix> x = solve_general(a, Matrix(b.size(), 1, b));
  return x ? std::optional(x->column(0)) : std::nullopt;
}

std::optional<Vector> solve_definite(const Matrix& a, const Vector& b) {
  const std::optional<Matrix> x = solve_definite(a, Matrix(b.size(), 1, b));
  return x ? std::optional(x->column(0)) : std::nullopt;
}

std::optional<Matrix> inverse(const Matrix& a) {
  return solve_general(a, Matrix::identity(a.rows()));
}

std::vector<std::size_t> index_range(std::size_t first, std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

}  // namespace costate::detail::methods
