#pragma once

// Work on a recorded matrix entry by entry, in scalar steps. Constant zeros record nothing.

#include <span>
#include <vector>

#include "costate/detail/matrix_steps.hpp"
#include "steps/matrix/pattern.hpp"
#include "tape/rules.hpp"

namespace costate::detail::matrix {

/// The matrix of `entry(i, j)`.
template <class Entry>
[[nodiscard]] Dense tabulate(std::size_t rows, std::size_t columns, Entry entry) {
  std::vector<Var> entries;
  entries.reserve(rows * columns);
  for (std::size_t j = 0; j < columns; ++j) {
    for (std::size_t i = 0; i < rows; ++i) entries.push_back(entry(i, j));
  }
  return {rows, columns, std::move(entries)};
}

/// The same with the size of A, and in the order of its entries, so that both are read in vectors.
template <class Entry>
[[nodiscard]] Dense tabulate_like(const Dense& a, Entry entry) {
  if (!a.is_by_rows()) return tabulate(a.rows(), a.columns(), entry);
  return tabulate(a.columns(), a.rows(), [&](std::size_t j, std::size_t i) { return entry(i, j); })
      .transposed();
}

[[nodiscard]] Pattern pattern_of(const Dense& a);
/// A, with zeros outside the pattern.
[[nodiscard]] Dense masked(const Dense& a, const Pattern& pattern);
/// The same constants, as data.
[[nodiscard]] Dense as_data(const Dense& constants);

[[nodiscard]] inline Var difference(Var a, Var b) {
  if (is_zero(b)) return a;
  return is_zero(a) ? -b : a - b;
}
[[nodiscard]] Dense operator+(const Dense& a, const Dense& b);
[[nodiscard]] Dense operator-(const Dense& a, const Dense& b);
/// With the chain rule's products, in which 0 wins over NaN.
[[nodiscard]] Dense operator*(Var factor, const Dense& a);
/// A diag(factors), for a column of factors.
[[nodiscard]] Dense scale_columns(const Dense& a, const Dense& factors);
[[nodiscard]] Var inner_product(const Dense& a, const Dense& b);

[[nodiscard]] Dense scalar(Var x);
[[nodiscard]] Dense diagonal_of(const Dense& a);
[[nodiscard]] Dense diagonal_matrix(const Dense& column);
[[nodiscard]] Dense below_diagonal(const Dense& a);
[[nodiscard]] Dense block(const Dense& a, std::size_t first_row, std::size_t first_column,
                          std::size_t rows, std::size_t columns);
/// The two side by side.
[[nodiscard]] Dense joined(const Dense& left, const Dense& right);
/// The adjoint of `symmetric`: each entry below the diagonal gains the one that mirrors it.
[[nodiscard]] Dense folded(const Dense& a);

/// Throws unless A is square, or has that many rows. `what` names the operation.
void check_square(std::string_view what, const Dense& a);
void check_rows(std::string_view what, const Dense& a, std::size_t rows);

}  // namespace costate::detail::matrix
