#pragma once

#include "control/discretization.hpp"
#include "costate/control/solution.hpp"

namespace costate::detail {

/// The model's own first guess. The reduced form needs no states but the first, and gets none.
[[nodiscard]] Process first_guess(const Discretization& d, Kernels& kernels);

/// A trajectory on any grid, carried over to this one.
[[nodiscard]] Process interpolate(const Discretization& d, Kernels& kernels,
                                  const Trajectory& trajectory);

}  // namespace costate::detail
