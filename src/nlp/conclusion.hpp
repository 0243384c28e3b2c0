#pragma once

#include <functional>

#include "costate/nlp/solver.hpp"

namespace costate::detail {

/// Over a set that takes the place of bounds, only the method knows the first-order residual at x.
using SetResidual = std::function<double(const std::vector<double>& x)>;

/// Checks a solver's candidate on the problem, and gives the status that the check supports. It
/// fills all of the result but the counts and times.
[[nodiscard]] SolveResult conclude(CompiledProblem& problem, Candidate candidate,
                                   const Monitor& monitor, const SetResidual& residual_on_set = {});

/// The verdict on a result whose violation and optimality have been measured. If they pass, it is
/// `optimal` unless it was cut short; a claim that they do not bear out is `stalled`.
void give_verdict(SolveResult& result, bool is_feasible, double tolerance);

}  // namespace costate::detail
