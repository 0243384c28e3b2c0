#pragma once

// A trajectory as text.

#include <string>
#include <string_view>

#include "costate/control/solution.hpp"

namespace costate {

/// A header, then a row for each time: the time, states, controls, costates and Hamiltonian. The
/// last row repeats the last interval's controls. No cell can be taken for a spreadsheet formula.
[[nodiscard]] std::string to_csv(const Trajectory& trajectory);

/// One object, with the keys `times`, `states`, `controls`, `costates`, `hamiltonian`, `parameters`
/// (the variables ξ), `integrals`, `maximum_principle_residual`, `discretization_error` and
/// `warnings`. Numbers round-trip, and "inf", "-inf" and "nan" are strings.
[[nodiscard]] std::string to_json(const ControlSolution& solution);

/// A picture with a panel for each state, control and costate, and the bounds that are in view.
[[nodiscard]] std::string to_svg(const Trajectory& trajectory, std::string_view title = {});

}  // namespace costate
