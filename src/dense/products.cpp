// Goto and van de Geijn's blocking: a block of A is packed to stay in the second-level cache, and a
// panel of B stays in the first while it meets each tile of that block.

#include "dense/products.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "dense/copy.hpp"

namespace costate::dense {
namespace {

// The widest kernel's tile.
constexpr std::size_t tile_rows = 24;
constexpr std::size_t panel_columns = 8;
// A panel takes 16 kB, and a block 340 kB.
constexpr std::size_t block_depth = 256;
constexpr std::size_t block_rows = 7 * tile_rows;

struct alignas(64) PackedBlock {
  std::array<double, block_rows * block_depth> a;
  std::array<double, block_depth * panel_columns> b;
};

/// The length that cuts `whole` into equal pieces of at most `most`, as a multiple of `unit`.
std::size_t even_piece(std::size_t whole, std::size_t most, std::size_t unit) {
  const std::size_t pieces = (whole + most - 1) / most;
  return ((whole + pieces - 1) / pieces + unit - 1) / unit * unit;
}

/// With `Part::lower`, the diagonal starts in column `first_row`.
void add_block(View c, double factor, ConstView a, ConstView b, Part part, std::size_t first_row) {
  thread_local const auto packed = std::make_unique_for_overwrite<PackedBlock>();
  const auto tile_at = [&](std::size_t i) {
    return View{&packed->a[i * a.columns], std::min(tile_rows, a.rows - i), a.columns, 1,
                tile_rows};
  };
  for (std::size_t i = 0; i < a.rows; i += tile_rows)
    copy(tile_at(i), a.block(i, 0, tile_at(i).rows, a.columns));

  const std::size_t end = part == Part::lower ? std::min(c.columns, first_row + c.rows) : c.columns;
  for (std::size_t j = 0; j < end; j += panel_columns) {
    ConstView panel = b.block(0, j, b.rows, std::min(panel_columns, end - j));
    if (b.row_step != 1) {
      const View rows{packed->b.data(), panel.columns, panel.rows, 1, panel_columns};
      copy(rows, panel.transposed());
      panel = rows.transposed();
    }
    const std::size_t above = part == Part::lower && j > first_row ? j - first_row : 0;
    for (std::size_t i = above / tile_rows * tile_rows; i < a.rows; i += tile_rows) {
      const View tile = tile_at(i);
      kernels().add_product({tile.rows, panel.columns, panel.rows, factor, tile.data, tile_rows,
                             panel.data, panel.row_step, panel.column_step, &c(i, j), c.column_step,
                             false});
    }
  }
}

}  // namespace

void add_product_in_blocks(View c, double factor, ConstView a, ConstView b, Part part) {
  if (c.row_step != 1) {
    COSTATE_CHECK(c.column_step == 1);
    return add_product(c.transposed(), factor, b.transposed(), a.transposed());
  }
  if (a.rows * a.columns <= most_in_place) {
    alignas(64) std::array<double, most_in_place> room;
    const View by_column = by_columns(room.data(), a.rows, a.columns);
    copy(by_column, a);
    return add_product(c, factor, by_column, b, part);
  }
  const std::size_t depth = even_piece(a.columns, block_depth, 1);
  const std::size_t height = even_piece(a.rows, block_rows, tile_rows);
  for (std::size_t k = 0; k < a.columns; k += depth) {
    const std::size_t terms = std::min(depth, a.columns - k);
    for (std::size_t i = 0; i < a.rows; i += height) {
      const std::size_t rows = std::min(height, a.rows - i);
      add_block(c.block(i, 0, rows, c.columns), factor, a.block(i, k, rows, terms),
                b.block(k, 0, terms, b.columns), part, i);
    }
  }
}

}  // namespace costate::dense
