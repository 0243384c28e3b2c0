#include "dense/copy.hpp"

#include <algorithm>

#include "dense/processor.hpp"
#include "tape/invariant.hpp"

namespace costate::dense {

void copy(View to, ConstView from) {
  COSTATE_ASSERT(to.row_step == 1 && to.rows == from.rows && to.columns == from.columns);
  if (to.rows == 0) return;
  if (from.row_step == 1) {
    for (std::size_t j = 0; j < to.columns; ++j) std::copy_n(&from(0, j), to.rows, &to(0, j));
    return;
  }
  COSTATE_ASSERT(from.column_step == 1 || from.columns == 1);
  // In strips, so that the lines of the cache that one pass leaves half written are still there.
  constexpr std::size_t strip = 32;
  for (std::size_t j = 0; j < to.columns; j += strip) {
    kernels().transpose(std::min(strip, to.columns - j), to.rows, &from(0, j), from.row_step,
                        &to(0, j), to.column_step);
  }
}

void fill(View to, double value) {
  COSTATE_ASSERT(to.row_step == 1);
  for (std::size_t j = 0; j < to.columns; ++j) {
    double* const column = to.data + j * to.column_step;
    value == 0 ? std::fill_n(column, to.rows, 0.0) : std::fill_n(column, to.rows, value);
  }
}

}  // namespace costate::dense
