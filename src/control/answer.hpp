#pragma once

#include "control/transcribed.hpp"
#include "costate/control/solution.hpp"

namespace costate::detail {

/// Reads the answer of a nonlinear program as that of its control problem, and checks it as such.
/// The solver aimed for `tolerance`.
[[nodiscard]] ControlSolution make_answer(const Transcribed& transcribed, Kernels& kernels,
                                          SolveResult result, double tolerance);

}  // namespace costate::detail
