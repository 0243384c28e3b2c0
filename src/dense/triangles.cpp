#include "dense/triangles.hpp"

#include <algorithm>
#include <array>

#include "dense/products.hpp"

namespace costate::dense {
namespace {

struct Range {
  std::size_t first, end;

  [[nodiscard]] std::size_t size() const { return end > first ? end - first : 0; }
};

/// The terms a(i, k) b(k, j) for i, k and j in three ranges.
using Box = std::array<Range, 3>;

/// Narrows two ranges to the rows and columns that meet the shape. Returns whether its edge still
/// runs through them.
bool clip(Shape shape, Range& rows, Range& columns) {
  if (shape == Shape::full) return false;
  if (shape == Shape::upper) return clip(Shape::lower, columns, rows);
  rows.first = std::max(rows.first, columns.first);
  columns.end = std::min(columns.end, rows.end);
  return columns.end > rows.first + 1;
}

void add_box(View c, double factor, ConstView a, ConstView b, ProductShapes shapes, Box box) {
  // Below the rows of the widest tile, the kernel loses more than skipping zeros gains.
  constexpr std::size_t shortest_side = 24;
  auto& [i, k, j] = box;
  const bool cuts_a = clip(shapes.a, i, k);
  const bool cuts_b = clip(shapes.b, k, j);
  const bool cuts_c = clip(shapes.c, i, j);
  if (i.size() == 0 || k.size() == 0 || j.size() == 0) return;
  const std::array lengths{cuts_a || cuts_c ? i.size() : 0, cuts_a || cuts_b ? k.size() : 0,
                           cuts_b || cuts_c ? j.size() : 0};
  const auto side = static_cast<std::size_t>(std::ranges::max_element(lengths) - lengths.begin());
  if (lengths[side] <= shortest_side) {
    return add_product(c.block(i.first, j.first, i.size(), j.size()), factor,
                       a.block(i.first, k.first, i.size(), k.size()),
                       b.block(k.first, j.first, k.size(), j.size()));
  }
  Box second = box;
  const std::size_t pieces = (lengths[side] + shortest_side - 1) / shortest_side;
  box[side].end = second[side].first = box[side].first + pieces / 2 * shortest_side;
  add_box(c, factor, a, b, shapes, box);
  add_box(c, factor, a, b, shapes, second);
}

}  // namespace

void add_shaped_product(View c, double factor, ConstView a, ConstView b, ProductShapes shapes) {
  add_box(c, factor, a, b, shapes, {{{0, c.rows}, {0, a.columns}, {0, c.columns}}});
}

std::size_t multiplications(std::size_t m, std::size_t k, std::size_t n, ProductShapes shapes) {
  std::size_t count = 0;
  for (std::size_t column = 0; column < n; ++column) {
    for (std::size_t row = 0; row < m; ++row) {
      if (!holds(shapes.c, row, column)) continue;
      Range i{row, row + 1};
      Range j{column, column + 1};
      Range terms{0, k};
      clip(shapes.a, i, terms);
      clip(shapes.b, terms, j);
      count += terms.size();
    }
  }
  return count;
}

}  // namespace costate::dense
