#pragma once

#include <cstddef>

#include "costate/detail/matrix_steps.hpp"

namespace costate::detail::matrix {

/// Up to this order `scalar_determinant` needs no pivots, and so no guards.
inline constexpr std::size_t largest_expanded_determinant = 3;

}  // namespace costate::detail::matrix
