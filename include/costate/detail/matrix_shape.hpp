#pragma once

#include <cstddef>
#include <cstdint>

namespace costate::detail::matrix {

/// Where a matrix may have entries other than 0. A triangle includes the diagonal.
enum class Shape : std::uint8_t { full, lower, upper };

[[nodiscard]] constexpr Shape mirrored(Shape shape) {
  if (shape == Shape::full) return shape;
  return shape == Shape::lower ? Shape::upper : Shape::lower;
}

[[nodiscard]] constexpr bool holds(Shape shape, std::size_t i, std::size_t j) {
  return shape == Shape::full || (shape == Shape::lower ? i >= j : i <= j);
}

}  // namespace costate::detail::matrix
