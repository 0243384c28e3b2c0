#pragma once

#include "control/answer/costates.hpp"
#include "costate/control/solution.hpp"
#include "costate/nlp/options.hpp"

namespace costate::detail {

/// Names what a process and its costates hold, with the signs of the objective as written.
[[nodiscard]] Trajectory make_trajectory(const ControlModel& model, const Process& process,
                                         const Costates& costates);

/// Adds a warning if the residual of the maximum principle, which is largest at `time`, is large.
void warn_of_better_control(double time, ControlSolution& solution);

/// Reads the answer of a nonlinear program as that of its control problem, and checks it as such.
/// `options` are those of the solve.
[[nodiscard]] ControlSolution make_answer(const Transcribed& transcribed, Kernels& kernels,
                                          SolveResult result, const SolveOptions& options);

}  // namespace costate::detail
