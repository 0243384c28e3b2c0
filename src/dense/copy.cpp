#include "dense/copy.hpp"

#include <algorithm>

#include "tape/invariant.hpp"

namespace costate::dense {

void copy(View to, ConstView from) {
  COSTATE_ASSERT(to.row_step == 1 && to.rows == from.rows && to.columns == from.columns);
  if (to.rows == 0) return;
  std::size_t j = 0;
  if (from.row_step == 1) {
    for (; j < to.columns; ++j) std::copy_n(&from(0, j), to.rows, &to(0, j));
    return;
  }
  // Several columns at once, so that a line of the cache is fetched once.
  constexpr std::size_t together = 8;
  for (; j + together <= to.columns; j += together) {
    for (std::size_t i = 0; i < to.rows; ++i) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < together; ++k) to(i, j + k) = from(i, j + k);
    }
  }
  for (; j < to.columns; ++j) {
    for (std::size_t i = 0; i < to.rows; ++i) to(i, j) = from(i, j);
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
