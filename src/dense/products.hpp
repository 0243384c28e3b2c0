#pragma once

// Products of dense matrices and vectors. Only the first large one of a thread allocates. A result
// must not overlap an operand, and each matrix must have contiguous columns or contiguous rows.

#include <span>

#include "dense/matrix_view.hpp"
#include "dense/processor.hpp"
#include "tape/invariant.hpp"

namespace costate::dense {

/// The part of a result that is wanted. The rest may be changed too.
enum class Part { whole, lower };

/// Up to 64 kB, A stays near enough to the processor that a copy would not pay.
inline constexpr std::size_t most_in_place = 8192;

/// `add_product` for any shape, through blocks that fit the cache.
void add_product_in_blocks(View c, double factor, ConstView a, ConstView b, Part part);

/// C += factor · A B. With `Part::lower` and B = Aᵀ, it is the symmetric rank-k update.
inline void add_product(View c, double factor, ConstView a, ConstView b, Part part = Part::whole) {
  COSTATE_ASSERT(a.rows == c.rows && a.columns == b.rows && b.columns == c.columns);
  if (c.row_step != 1 || a.row_step != 1 || a.rows * a.columns > most_in_place) {
    return add_product_in_blocks(c, factor, a, b, part);
  }
  kernels().add_product({c.rows, c.columns, a.columns, factor, a.data, a.column_step, b.data,
                         b.row_step, b.column_step, c.data, c.column_step, part == Part::lower});
}

/// y += factor · A x
inline void add_product(double* y, double factor, ConstView a, const double* x) {
  if (a.row_step == 1) {
    kernels().add_times_vector(a.rows, a.columns, factor, a.data, a.column_step, x, 1, y);
  } else {
    COSTATE_ASSERT(a.column_step == 1);
    kernels().add_transposed_times_vector(a.columns, a.rows, factor, a.data, a.row_step, x, y);
  }
}

/// to = factor · from. The two may be the same.
inline void scale(std::span<double> to, double factor, const double* from) {
  kernels().scale(to.size(), factor, from, to.data());
}

/// B = factor · A diag(d), for contiguous columns. Returns the `largest_size` of B.
inline double scale_columns(View b, double factor, const double* d, ConstView a) {
  COSTATE_ASSERT(a.row_step == 1 && b.row_step == 1 && a.rows == b.rows && a.columns == b.columns);
  return kernels().scale_columns(a.rows, a.columns, factor, d, a.data, a.column_step, b.data,
                                 b.column_step);
}

/// The largest |x|, or NaN if any entry is not finite.
[[nodiscard]] inline double largest_size(std::span<const double> x) {
  return kernels().largest_size(x.size(), x.data());
}

}  // namespace costate::dense
