#include "steps/matrix/entries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "costate/error.hpp"
#include "steps/matrix/description.hpp"
#include "tape/checks.hpp"

namespace costate::detail::matrix {

using std::size_t;

Dense::Dense(size_t rows, size_t columns, std::vector<Var> by_columns)
    : rows_(rows),
      columns_(columns),
      entries_(std::make_shared<const std::vector<Var>>(std::move(by_columns))) {
  check_size("entries of a matrix", entries_->size(), rows * columns);
}

Dense::Dense(size_t rows, size_t columns, const double* by_columns) : Dense(rows, columns) {
  // Looking for equal data takes a lock, which a short or thin matrix would not repay.
  constexpr size_t fewest_shared = 256;
  const std::span numbers(by_columns, rows * columns);
  *this = numbers.size() < fewest_shared || std::min(rows, columns) == 1
              ? Dense(rows, columns, std::vector<Var>(numbers.begin(), numbers.end()))
              : Dense(share_data(rows, columns, numbers));
}

Dense::Dense(std::shared_ptr<const Data> data)
    : rows_(data->rows),
      columns_(data->columns),
      data_(std::move(data)),
      numbers_(data_->numbers.data()) {}

Dense Dense::transposed() const {
  Dense result = *this;
  std::swap(result.rows_, result.columns_);
  result.is_by_rows_ = !is_by_rows_;
  return result;
}

bool Dense::is_constant() const {
  return !entries_ || std::ranges::all_of(*entries_, &Var::is_constant);
}

Dense identity(size_t order) {
  return tabulate(order, order, [](size_t i, size_t j) { return i == j ? 1 : 0; });
}

Dense values_of(const Dense& a) {
  return tabulate_like(a, [&](size_t i, size_t j) { return a(i, j).value(); });
}

Dense triangle(const Dense& a, Shape shape, Diagonal diagonal) {
  return tabulate_like(a, [&](size_t i, size_t j) -> Var {
    if (i == j && diagonal == Diagonal::ones) return 1;
    return holds(shape, i, j) ? a(i, j) : 0;
  });
}

Dense symmetric(const Dense& a) {
  check_square("a symmetric matrix", a);
  return tabulate(a.rows(), a.rows(),
                  [&](size_t i, size_t j) { return i >= j ? a(i, j) : a(j, i); });
}

Pattern pattern_of(const Dense& a) {
  if (a.data()) return a.is_by_rows() ? a.data()->transposed_pattern : a.data()->pattern;
  Pattern pattern(a.rows(), a.columns());
  if (a.is_blank()) return pattern;
  Slot{a.rows(), a.columns(), Shape::full, a.is_by_rows()}.for_each_listed([&](size_t i, size_t j) {
    if (!is_zero(a(i, j))) pattern.set(i, j);
  });
  return pattern;
}

Dense masked(const Dense& a, const Pattern& pattern) {
  if (pattern.is_full()) return a;
  return tabulate_like(a, [&](size_t i, size_t j) { return pattern(i, j) ? a(i, j) : 0; });
}

Dense as_data(const Dense& constants) {
  if (constants.data()) return constants;
  if (constants.is_by_rows()) return as_data(constants.transposed()).transposed();
  std::vector<double> numbers;
  numbers.reserve(constants.rows() * constants.columns());
  for (size_t j = 0; j < constants.columns(); ++j) {
    for (size_t i = 0; i < constants.rows(); ++i) numbers.push_back(constants(i, j).value());
  }
  return Dense(share_data(constants.rows(), constants.columns(), numbers));
}

Dense operator+(const Dense& a, const Dense& b) {
  if (a.is_blank() || b.is_blank()) return b.is_blank() ? a : b;
  return tabulate_like(a, [&](size_t i, size_t j) {
    Var sum = a(i, j);
    accumulate(sum, b(i, j));
    return sum;
  });
}

Dense operator-(const Dense& a, const Dense& b) {
  if (b.is_blank()) return a;
  return tabulate_like(b, [&](size_t i, size_t j) { return difference(a(i, j), b(i, j)); });
}

Dense operator*(Var factor, const Dense& a) {
  return tabulate_like(a, [&](size_t i, size_t j) { return math::scale(factor, a(i, j)); });
}

Dense scale_columns(const Dense& a, const Dense& factors) {
  return tabulate_like(a, [&](size_t i, size_t j) { return math::scale(a(i, j), factors(j, 0)); });
}

Var inner_product(const Dense& a, const Dense& b) {
  Var sum;
  for (size_t j = 0; j < a.columns(); ++j) {
    for (size_t i = 0; i < a.rows(); ++i) accumulate(sum, math::scale(a(i, j), b(i, j)));
  }
  return sum;
}

Dense scalar(Var x) { return {1, 1, std::vector{x}}; }

Dense diagonal_of(const Dense& a) {
  return tabulate(std::min(a.rows(), a.columns()), 1, [&](size_t i, size_t) { return a(i, i); });
}

Dense diagonal_matrix(const Dense& column) {
  return tabulate(column.rows(), column.rows(),
                  [&](size_t i, size_t j) { return i == j ? column(i, 0) : 0; });
}

Dense below_diagonal(const Dense& a) {
  return tabulate_like(a, [&](size_t i, size_t j) { return i > j ? a(i, j) : 0; });
}

Dense block(const Dense& a, size_t first_row, size_t first_column, size_t rows, size_t columns) {
  if (a.is_by_rows()) {
    return block(a.transposed(), first_column, first_row, columns, rows).transposed();
  }
  return tabulate(rows, columns,
                  [&](size_t i, size_t j) { return a(first_row + i, first_column + j); });
}

Dense joined(const Dense& left, const Dense& right) {
  const size_t n = left.columns();
  return tabulate(left.rows(), n + right.columns(),
                  [&](size_t i, size_t j) { return j < n ? left(i, j) : right(i, j - n); });
}

Dense folded(const Dense& a) { return triangle(a, Shape::lower) + below_diagonal(a.transposed()); }

void check_square(std::string_view what, const Dense& a) {
  if (a.rows() == a.columns()) return;
  throw Error(fmt::format("{} must be square, not {} by {}", what, a.rows(), a.columns()));
}

void check_rows(std::string_view what, const Dense& a, size_t rows) {
  if (a.rows() != rows)
    throw Error(fmt::format("{} must have {} rows, not {}", what, rows, a.rows()));
}

}  // namespace costate::detail::matrix
