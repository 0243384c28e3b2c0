#include "dense/factorizations.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/copy.hpp"
#include "dense/products.hpp"

namespace costate::dense {
namespace {

/// Up to this order, a column at a time is faster than halving again.
constexpr std::size_t small_order = 8;

std::span<double> column_of(View a, std::size_t j) { return {&a(0, j), a.rows}; }

bool is_upper_triangle(Triangle triangle) {
  return triangle == Triangle::upper || triangle == Triangle::unit_upper;
}

bool has_unit_diagonal(Triangle triangle) { return triangle >= Triangle::unit_lower; }

Triangle mirror_of(Triangle triangle) {
  if (has_unit_diagonal(triangle)) {
    return is_upper_triangle(triangle) ? Triangle::unit_lower : Triangle::unit_upper;
  }
  return is_upper_triangle(triangle) ? Triangle::lower : Triangle::upper;
}

/// x ← T⁻¹ x
void substitute(double* x, Triangle triangle, ConstView t) {
  const bool is_upper = is_upper_triangle(triangle);
  const std::size_t n = t.rows;
  if (n <= small_order) {
    for (std::size_t done = 0; done < n; ++done) {
      const std::size_t i = is_upper ? n - 1 - done : done;
      const std::size_t first = is_upper ? i + 1 : 0;
      double rest = x[i];
      for (std::size_t k = first; k < first + done; ++k) rest -= t(i, k) * x[k];
      x[i] = has_unit_diagonal(triangle) ? rest : rest * (1 / t(i, i));
    }
    return;
  }
  const std::size_t half = n / 2;
  const std::size_t rest = n - half;
  if (is_upper) {
    substitute(x + half, triangle, t.block(half, half, rest, rest));
    add_product(x, -1, t.block(0, half, half, rest), x + half);
    substitute(x, triangle, t.block(0, 0, half, half));
  } else {
    substitute(x, triangle, t.block(0, 0, half, half));
    add_product(x + half, -1, t.block(half, 0, rest, half), x);
    substitute(x + half, triangle, t.block(half, half, rest, rest));
  }
}

bool factorize_small_cholesky(View a) {
  for (std::size_t j = 0; j < a.rows; ++j) {
    a(j, j) = std::sqrt(a(j, j));
    if (!std::isnormal(a(j, j))) return false;
    const double reciprocal = 1 / a(j, j);
    for (std::size_t i = j + 1; i < a.rows; ++i) a(i, j) *= reciprocal;
    for (std::size_t k = j + 1; k < a.rows; ++k) {
      for (std::size_t i = k; i < a.rows; ++i) a(i, k) -= a(i, j) * a(k, j);
    }
  }
  return true;
}

/// Leaves G + Gᵀ in all of the square, for the costates G of the lower triangle of A.
void reverse_cholesky_symmetric(View g, ConstView l) {
  const std::size_t n = g.rows;
  if (n <= small_order) {
    for (std::size_t j = n; j-- > 0;) {
      const double reciprocal = 1 / l(j, j);
      for (std::size_t i = j + 1; i < n; ++i) {
        double rest = g(i, j);
        for (std::size_t k = j + 1; k < n; ++k) rest -= g(k, i) * l(k, j);
        g(i, j) = g(j, i) = rest * reciprocal;
        g(j, j) -= g(i, j) * l(i, j);
      }
      g(j, j) *= reciprocal;
    }
    return;
  }
  const std::size_t half = n / 2;
  const std::size_t rest = n - half;
  const View first = g.block(0, 0, half, half);
  const View below = g.block(half, 0, rest, half);
  const View beside = g.block(0, half, half, rest);
  const View second = g.block(half, half, rest, rest);
  reverse_cholesky_symmetric(second, l.block(half, half, rest, rest));
  add_product(below, -1, second, l.block(half, 0, rest, half));
  divide_by_triangle(below, Triangle::lower, l.block(0, 0, half, half));
  copy(beside, below.transposed());
  add_product(first, -1, beside, l.block(half, 0, rest, half), Part::lower);
  reverse_cholesky_symmetric(first, l.block(0, 0, half, half));
}

void divide_by_small_triangle(View b, Triangle triangle, ConstView t) {
  const bool is_upper = is_upper_triangle(triangle);
  for (std::size_t done = 0; done < t.rows; ++done) {
    const std::size_t j = is_upper ? done : t.rows - 1 - done;
    if (done > 0) {
      const std::size_t first = is_upper ? 0 : j + 1;
      kernels().add_times_vector(b.rows, done, -1, &b(0, first), b.column_step, &t(first, j),
                                 t.row_step, &b(0, j));
    }
    if (!has_unit_diagonal(triangle)) scale(column_of(b, j), 1 / t(j, j), &b(0, j));
  }
}

/// B ← L⁻¹ B, for the unit lower triangle of L.
void solve_unit_lower(ConstView l, View b) {
  if (l.rows <= small_order) {
    for (std::size_t j = 0; j < b.columns; ++j) {
      for (std::size_t i = 1; i < l.rows; ++i) {
        double value = b(i, j);
        for (std::size_t k = 0; k < i; ++k) value -= l(i, k) * b(k, j);
        b(i, j) = value;
      }
    }
    return;
  }
  const std::size_t half = l.rows / 2;
  const std::size_t rest = l.rows - half;
  const View top = b.block(0, 0, half, b.columns);
  const View bottom = b.block(half, 0, rest, b.columns);
  solve_unit_lower(l.block(0, 0, half, half), top);
  add_product(bottom, -1, l.block(half, 0, rest, half), top);
  solve_unit_lower(l.block(half, half, rest, rest), bottom);
}

/// Factorises `count` columns from `first` on, and swaps whole rows (Toledo's recursion).
bool factorize_lu_columns(View a, std::size_t first, std::size_t count,
                          std::span<std::uint32_t> swaps) {
  const std::size_t n = a.rows;
  if (count == 1) {
    std::size_t pivot = first;
    for (std::size_t i = first + 1; i < swaps.size(); ++i) {
      if (std::abs(a(i, first)) > std::abs(a(pivot, first))) pivot = i;
    }
    if (!std::isnormal(a(pivot, first))) return false;
    if (!swaps.empty()) swaps[first] = static_cast<std::uint32_t>(pivot);
    if (pivot != first) {
      for (std::size_t j = 0; j < n; ++j) std::swap(a(first, j), a(pivot, j));
    }
    const std::span<double> below = column_of(a, first).subspan(first + 1);
    scale(below, 1 / a(first, first), below.data());
    return true;
  }
  const std::size_t half = count / 2;
  const std::size_t middle = first + half;
  if (!factorize_lu_columns(a, first, half, swaps)) return false;
  const View upper = a.block(first, middle, half, count - half);
  solve_unit_lower(a.block(first, first, half, half), upper);
  add_product(a.block(middle, middle, n - middle, count - half), -1,
              a.block(middle, first, n - middle, half), upper);
  return factorize_lu_columns(a, middle, count - half, swaps);
}

}  // namespace

void divide_by_triangle(View b, Triangle triangle, ConstView t) {
  COSTATE_ASSERT(b.row_step == 1 && t.rows == t.columns && t.rows == b.columns);
  if (b.rows == 0) return;
  if (t.rows <= small_order) return divide_by_small_triangle(b, triangle, t);
  const std::size_t half = t.rows / 2;
  const std::size_t rest = t.rows - half;
  const View left = b.block(0, 0, b.rows, half);
  const View right = b.block(0, half, b.rows, rest);
  if (is_upper_triangle(triangle)) {
    divide_by_triangle(left, triangle, t.block(0, 0, half, half));
    add_product(right, -1, left, t.block(0, half, half, rest));
    divide_by_triangle(right, triangle, t.block(half, half, rest, rest));
  } else {
    divide_by_triangle(right, triangle, t.block(half, half, rest, rest));
    add_product(left, -1, right, t.block(half, 0, rest, half));
    divide_by_triangle(left, triangle, t.block(0, 0, half, half));
  }
}

void solve_triangle(View x, Triangle triangle, ConstView t, ConstView b, double* room) {
  COSTATE_ASSERT(x.row_step == 1 && t.rows == t.columns && t.rows == b.rows);
  constexpr std::size_t fewest_columns_in_lanes = 4;
  if (b.columns < fewest_columns_in_lanes) {
    if (x.data != b.data) copy(x, b);
    for (std::size_t j = 0; j < x.columns; ++j) substitute(&x(0, j), triangle, t);
    return;
  }
  const View by_rows = by_columns(room, b.columns, b.rows);
  copy(by_rows, b.transposed());
  divide_by_triangle(by_rows, mirror_of(triangle), t.transposed());
  copy(x, by_rows.transposed());
}

void reverse_cholesky(View costates, ConstView l) {
  COSTATE_ASSERT(costates.row_step == 1 && costates.rows == l.rows);
  reverse_cholesky_symmetric(costates, l);
  for (std::size_t j = 0; j < l.rows; ++j) costates(j, j) /= 2;
}

bool factorize_cholesky(View a) {
  COSTATE_ASSERT(a.row_step == 1 && a.rows == a.columns);
  if (a.rows <= small_order) return factorize_small_cholesky(a);
  const std::size_t half = a.rows / 2;
  const std::size_t rest = a.rows - half;
  const View first = a.block(0, 0, half, half);
  const View below = a.block(half, 0, rest, half);
  const View second = a.block(half, half, rest, rest);
  if (!factorize_cholesky(first)) return false;
  divide_by_triangle(below, Triangle::upper, first.transposed());
  add_product(second, -1, below, below.transposed(), Part::lower);
  return factorize_cholesky(second);
}

bool factorize_lu(View a, std::span<std::uint32_t> swaps) {
  COSTATE_ASSERT(a.row_step == 1 && a.rows == a.columns &&
                 (swaps.empty() || swaps.size() == a.rows));
  return a.rows == 0 || factorize_lu_columns(a, 0, a.rows, swaps);
}

void divide_by_lu(View b, ConstView factors, std::span<const std::uint32_t> swaps) {
  divide_by_triangle(b, Triangle::upper, factors);
  divide_by_triangle(b, Triangle::unit_lower, factors);
  for (std::size_t j = swaps.size(); j-- > 0;) {
    if (swaps[j] != j) std::ranges::swap_ranges(column_of(b, j), column_of(b, swaps[j]));
  }
}

}  // namespace costate::dense
