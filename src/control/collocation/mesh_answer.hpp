#pragma once

// A process on a mesh, in the words of the control problem.

#include <optional>
#include <string>

#include "control/collocation/assessment.hpp"
#include "control/collocation/openings.hpp"
#include "costate/control/solution.hpp"

namespace costate::detail {

/// A control that is no unknown at an opening gets the value of its polynomial there.
void extend_controls(const PhasedProblem& problem, const std::vector<Opening>& openings,
                     MeshProcess& process);

/// Sets the trajectory and the residual of the maximum principle.
void describe_process(PhasedProblem& problem, const std::vector<Opening>& openings,
                      MeshProcess process, const Assessment& assessment, ControlSolution& solution);

/// A clause that names the constraint which the initial values alone break, if there is one.
[[nodiscard]] std::optional<std::string> broken_at_opening(PhasedProblem& problem,
                                                           const Opening& opening,
                                                           const MeshProcess& process,
                                                           double tolerance);

/// A clause that says what kind of error is largest, and where.
[[nodiscard]] std::string largest_error(const PhasedProblem& problem, const MeshProcess& process,
                                        const Assessment& assessment);

}  // namespace costate::detail
