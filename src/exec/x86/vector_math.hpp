#pragma once

#include <cstddef>

#include "exec/codegen/lane_value.hpp"

namespace costate::detail {

/// The address of a function that takes its one or two operands in vector registers and returns the
/// operation's value in each lane. An `exact` one gives the bits of the scalar function.
[[nodiscard]] const void* avx2_function(Op op, bool exact);
[[nodiscard]] const void* avx512_function(Op op, bool exact);

/// Copies `count` doubles, and returns whether any is NaN.
[[nodiscard]] bool avx2_copy(const double* from, double* to, std::size_t count);
[[nodiscard]] bool avx512_copy(const double* from, double* to, std::size_t count);

}  // namespace costate::detail
