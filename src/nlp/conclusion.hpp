#pragma once

#include "costate/nlp/solver.hpp"

namespace costate::detail {

/// Checks a solver's candidate on the problem, and gives the status that the check supports. It
/// fills all of the result but the counts and times.
[[nodiscard]] SolveResult conclude(CompiledProblem& problem, Candidate candidate,
                                   const Monitor& monitor);

}  // namespace costate::detail
