#pragma once

#include "control/grid/transcribed.hpp"
#include "costate/nlp/solver.hpp"

namespace costate::detail {

/// Solves from the program's start. Should that fail, the `further_guesses` are among the retries.
[[nodiscard]] SolveResult solve_from_guesses(const Transcribed& transcribed, Kernels& kernels,
                                             CompiledProblem& program, const Solver& solver,
                                             const SolveOptions& options);

}  // namespace costate::detail
