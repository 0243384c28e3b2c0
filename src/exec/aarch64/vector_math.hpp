#pragma once

#include "exec/codegen/lane_value.hpp"

namespace costate::detail {

/// The address of a function that takes its one or two operands in vector registers and returns the
/// operation's value in each lane. An `exact` one gives the bits of the scalar function.
[[nodiscard]] const void* neon_function(Op op, bool exact);

}  // namespace costate::detail
