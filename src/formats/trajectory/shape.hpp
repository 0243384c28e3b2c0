#pragma once

#include "costate/control/solution.hpp"

namespace costate::detail {

/// Throws unless each series has a value for each node, or for each interval. The Hamiltonian may
/// be missing.
void check_shape(const Trajectory& trajectory);

}  // namespace costate::detail
