#pragma once

// For a solver that makes more than one attempt at a problem.

#include <functional>

#include "costate/nlp/solver.hpp"

namespace costate::detail {

using Attempt = std::function<Candidate(Monitor&)>;

/// Gives the attempt at most `iterations` of those that `monitor` allows.
[[nodiscard]] Candidate run_within(int iterations, const Attempt& attempt, CompiledProblem& problem,
                                   Monitor& monitor);

/// If `first` is a failure, runs the second attempt. Its answer stands only if it is optimal, or if
/// the callback stopped it.
[[nodiscard]] Candidate or_else(Candidate first, int iterations, const Attempt& second,
                                CompiledProblem& problem, Monitor& monitor);

}  // namespace costate::detail
