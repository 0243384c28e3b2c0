#pragma once

#include <cstddef>

#include "costate/tape/var.hpp"

namespace costate::detail {

/// The determinant of n columns of n entries, which it overwrites. Its derivatives of every order
/// are right at a singular matrix too.
[[nodiscard]] Var determinant(Var* entries, std::size_t n);

}  // namespace costate::detail
