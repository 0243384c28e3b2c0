#include "dense/products.hpp"

#include <algorithm>
#include <array>

namespace costate::dense {
namespace {

// A block of A is copied to the stack. It has the rows of two of the widest tiles, and takes 48 kB.
constexpr std::size_t block_rows = 48;
constexpr std::size_t block_depth = 128;

void copy_block(ConstView from, double* to) {
  for (std::size_t j = 0; j < from.columns; ++j, to += block_rows) {
    if (from.row_step == 1) {
      std::copy_n(&from(0, j), from.rows, to);
    } else {
      for (std::size_t i = 0; i < from.rows; ++i) to[i] = from(i, j);
    }
  }
}

}  // namespace

void add_product_in_blocks(View c, double factor, ConstView a, ConstView b, Part part) {
  if (c.row_step != 1) {
    COSTATE_CHECK(c.column_step == 1);
    return add_product(c.transposed(), factor, b.transposed(), a.transposed());
  }
  alignas(64) std::array<double, block_rows * block_depth> block;
  for (std::size_t k = 0; k < a.columns; k += block_depth) {
    const std::size_t depth = std::min(block_depth, a.columns - k);
    for (std::size_t i = 0; i < c.rows; i += block_rows) {
      const std::size_t rows = std::min(block_rows, c.rows - i);
      copy_block(a.block(i, k, rows, depth), block.data());
      const auto add_columns = [&](std::size_t first, std::size_t end, bool is_lower) {
        if (first >= end) return;
        kernels().add_product({rows, end - first, depth, factor, block.data(), block_rows,
                               &b(k, first), b.row_step, b.column_step, &c(i, first), c.column_step,
                               is_lower});
      };
      add_columns(0, part == Part::lower ? std::min(i, c.columns) : c.columns, false);
      if (part == Part::lower) add_columns(i, std::min(i + rows, c.columns), true);
    }
  }
}

}  // namespace costate::dense
