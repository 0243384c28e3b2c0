// Elmroth and Gustavson's recursion. The reflections so far are I - Y T Yᵀ, with T upper
// triangular.

#include "dense/householder.hpp"

#include <cmath>

#include "dense/copy.hpp"
#include "dense/products.hpp"

namespace costate::dense {
namespace {

/// Writes the vector of the reflection, and returns its weight.
double reflect_column(View a, View y) {
  y(0, 0) = 1;
  if (a.rows == 1) return 0;
  const double largest = largest_size({a.data, a.rows});
  if (largest == 0) return 2;
  // Scaled exactly, so that the squares neither overflow nor underflow.
  const double unit = std::isnormal(largest) ? std::ldexp(1.0, -std::ilogb(largest)) : 1;
  scale({y.data, y.rows}, unit, a.data);
  double squares = 0;
  add_product(&squares, 1, ConstView{y.data, 1, y.rows, y.rows + 1, 1}, y.data);
  const double head = y(0, 0);
  const double image = head >= 0 ? -std::sqrt(squares) : std::sqrt(squares);
  scale({y.data, y.rows}, 1 / (head - image), y.data);
  y(0, 0) = 1;
  a(0, 0) = image / unit;
  return (image - head) / image;
}

View product_in(double* room, ConstView a, ConstView b) {
  const View product = by_columns(room, a.rows, b.columns);
  fill(product, 0);
  add_product(product, 1, a, b);
  return product;
}

void reflect_columns(View a, View y, View t, double* room) {
  if (a.columns == 1) {
    t(0, 0) = reflect_column(a, y);
    return;
  }
  const std::size_t m = a.rows;
  const std::size_t half = a.columns / 2;
  const std::size_t rest = a.columns - half;
  double* const more_room = room + half * rest;
  const View y1 = y.block(0, 0, m, half);
  const View y2 = y.block(half, half, m - half, rest);
  const View t1 = t.block(0, 0, half, half);
  const View t2 = t.block(half, half, rest, rest);
  const View right = a.block(0, half, m, rest);

  reflect_columns(a.block(0, 0, m, half), y1, t1, room);
  add_product(right, -1, y1,
              product_in(more_room, t1.transposed(), product_in(room, y1.transposed(), right)));
  reflect_columns(a.block(half, half, m - half, rest), y2, t2, room);
  const View overlap = product_in(room, y.block(half, 0, m - half, half).transposed(), y2);
  add_product(t.block(0, half, half, rest), -1, product_in(more_room, t1, overlap), t2);
}

}  // namespace

void factorize_qr(View q, View r, ConstView a, double* room) {
  const std::size_t m = a.rows;
  const std::size_t n = a.columns;
  const View y = by_columns(room, m, n);
  const View t = by_columns(room + m * n, n, n);
  room += m * n + n * n;
  fill(y, 0);
  fill(t, 0);
  copy(q, a);
  reflect_columns(q, y, t, room);
  copy(r, q.block(0, 0, n, n));
  fill(q, 0);
  for (std::size_t j = 0; j < n; ++j) q(j, j) = 1;
  add_product(q, -1, y, product_in(room, t, y.block(0, 0, n, n).transposed()));
}

}  // namespace costate::dense
