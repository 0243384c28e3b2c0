#pragma once

#include "costate/control/scheme.hpp"

namespace costate::detail {

/// One step of a scheme as equations, from (t, h, x, u, ξ, z) to a residual for each entry of z,
/// and then what each integral gains. The last of the points z is the state at t + h.
[[nodiscard]] Tape stage_equations(const ControlModel& model, Scheme scheme);

}  // namespace costate::detail
