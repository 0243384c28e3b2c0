#pragma once

#include "costate/tape/op.hpp"

namespace costate::detail {

/// The scalar function. The files that are compiled for wider processors call it, and include no
/// inline function, of which the linker might keep their copy for everyone.
[[nodiscard]] double lane_value(Op op, double a, double b);

}  // namespace costate::detail
