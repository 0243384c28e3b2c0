#pragma once

#include "costate/tape/tape.hpp"

namespace costate::detail {

/// The adjoint, for native code. Simplifying the products with data that is 0 or 1 makes each trip
/// of a loop different from the last, so that the loop cannot be recovered. Where a tape is long
/// and such products are a small part of it, or they are the dummy variables of a regression, this
/// keeps them as they are.
[[nodiscard]] Tape adjoint_with_regular_loops(const Tape& tape);

}  // namespace costate::detail
