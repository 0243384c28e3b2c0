#pragma once

#include "control/grid/transcribed.hpp"
#include "costate/nlp/solver.hpp"

namespace costate::detail {

/// If `result` is a dead end, solves again from each of the `further_guesses`, within what is left
/// of the limits. The first optimum replaces it; either way, it counts all the work.
void retry_from_further_guesses(const Transcribed& transcribed, Kernels& kernels,
                                const CompiledProblem& program, const Solver& solver,
                                const SolveOptions& options, SolveResult& result);

}  // namespace costate::detail
