#pragma once

// Products of triangular matrices, and products of which only a triangle is wanted.

#include "costate/detail/matrix_shape.hpp"
#include "dense/matrix_view.hpp"

namespace costate::dense {

using detail::matrix::Shape;

struct ProductShapes {
  Shape c, a, b;
};

/// C += factor · A B. A and B hold zeros outside their shapes, and C may be changed outside its.
void add_shaped_product(View c, double factor, ConstView a, ConstView b, ProductShapes shapes);

/// The multiplications that the shapes leave, where A is m × k and B is k × n.
[[nodiscard]] std::size_t multiplications(std::size_t m, std::size_t k, std::size_t n,
                                          ProductShapes shapes);

}  // namespace costate::dense
