#pragma once

// A trajectory as text.

#include <string>
#include <string_view>

#include "costate/control/solution.hpp"

namespace costate {

/// A header, then a row for each time: the time, states, controls, costates, Hamiltonian and any
/// phase. On a fixed grid the last row repeats the last interval's controls. No cell can be taken
/// for a spreadsheet formula.
[[nodiscard]] std::string to_csv(const Trajectory& trajectory);

/// One object, with the keys `times`, `states`, `controls`, `costates`, `hamiltonian`, `parameters`
/// (the variables ξ), `integrals`, `maximum_principle_residual`, `discretization_error`,
/// `estimated_error` and `warnings`; and where they apply `algebraic`, `mesh`, `rounds`, `phases`,
/// `fits` and `standard_errors`. Numbers round-trip, and "inf", "-inf" and "nan" are strings.
[[nodiscard]] std::string to_json(const ControlSolution& solution);

/// A picture with a panel for each state, control and costate, with the bounds that are in view,
/// the phases, the measurements and the mesh.
[[nodiscard]] std::string to_svg(const Trajectory& trajectory, std::string_view title = {});

}  // namespace costate
