#include "steps/matrix/scalar_determinant.hpp"

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "steps/matrix/entries.hpp"

namespace costate::detail::matrix {
namespace {

/// A square part of a matrix that is stored column by column.
struct SquareView {
  Var* first;
  std::size_t size;
  std::size_t stride;

  Var& operator()(std::size_t i, std::size_t j) const { return first[i + j * stride]; }
  [[nodiscard]] SquareView without_first() const { return {&(*this)(1, 1), size - 1, stride}; }
};

/// Bird's algorithm. It never divides, and takes n^4 steps.
Var expand_determinant(SquareView a) {
  const std::size_t n = a.size;
  std::vector<Var> storage(2 * n * n);
  SquareView x = a;
  for (std::size_t round = 1; round < n; ++round) {
    const SquareView next{&storage[round % 2 * n * n], n, n};
    Var diagonal;
    for (std::size_t i = n; i-- > 0;) {
      for (std::size_t j = i; j < n; ++j) {
        next(i, j) = diagonal * a(i, j);
        for (std::size_t k = i + 1; k < n; ++k) next(i, j) += x(i, k) * a(k, j);
      }
      diagonal -= x(i, i);
    }
    x = next;
  }
  return n % 2 == 1 ? x(0, 0) : -x(0, 0);
}

/// The row of the largest entry of column j, unless all are 0. Its guards let that entry fall to a
/// tenth of the others before the branch changes, as threshold pivoting does.
std::optional<std::size_t> find_pivot(SquareView a, std::size_t j) {
  // The recorded pivot serves until it would cost a digit.
  constexpr double pivot_threshold = 10;
  std::size_t row = 0;
  Var largest = abs(a(0, j));
  for (std::size_t i = 1; i < a.size; ++i) {
    if (std::abs(a(i, j).value()) > std::abs(a(row, j).value())) row = i;
    largest = max(largest, abs(a(i, j)));
  }
  if (largest == 0) return std::nullopt;
  guard((pivot_threshold * abs(a(row, j)) < largest).indicator());
  return row;
}

/// Brings a pivot to the corner, and returns the sign that this gives the determinant, or 0 if all
/// entries are 0.
int move_pivot(SquareView a) {
  for (std::size_t column = 0; column < a.size; ++column) {
    const std::optional<std::size_t> row = find_pivot(a, column);
    if (!row) continue;
    for (std::size_t i = 0; i < a.size; ++i) std::swap(a(i, 0), a(i, column));
    for (std::size_t j = 0; j < a.size; ++j) std::swap(a(0, j), a(*row, j));
    return (column == 0) == (*row == 0) ? 1 : -1;
  }
  return 0;
}

}  // namespace

Var scalar_determinant(const Dense& a) {
  check_square("the matrix of a determinant", a);
  const std::size_t n = a.rows();
  std::vector<Var> entries(n * n);
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k] = a(k % n, k / n);
  if (n == 0) return 1;
  Var product = 1;
  SquareView rest{entries.data(), n, n};
  for (; rest.size > largest_expanded_determinant; rest = rest.without_first()) {
    const int sign = move_pivot(rest);
    if (sign == 0) break;
    product *= sign > 0 ? rest(0, 0) : -rest(0, 0);
    for (std::size_t i = 1; i < rest.size; ++i) {
      if (is_zero(rest(i, 0))) continue;
      const Var factor = rest(i, 0) / rest(0, 0);
      for (std::size_t j = 1; j < rest.size; ++j) rest(i, j) -= factor * rest(0, j);
    }
  }
  return product * expand_determinant(rest);
}

}  // namespace costate::detail::matrix
