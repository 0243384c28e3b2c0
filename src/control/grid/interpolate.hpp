#pragma once

#include "control/grid/discretization.hpp"
#include "costate/control/solution.hpp"

namespace costate::detail {

/// A trajectory on any grid, carried over to this one.
[[nodiscard]] Process interpolate(const Discretization& d, Kernels& kernels,
                                  const Trajectory& trajectory);

}  // namespace costate::detail
