#pragma once

#include "costate/methods/method.hpp"
#include "costate/nlp/solver.hpp"
#include "methods/core/stepper.hpp"

namespace costate::detail::methods {

/// Solves the subproblem's problem from its start: by `stepper` alone if it has no constraints, and
/// otherwise by `stepper` within `loop`.
[[nodiscard]] Candidate minimize(Subproblem& subproblem, Stepper& stepper, OuterLoop loop,
                                 Monitor& monitor);

/// The same for a set that the check of `costate::solve` does not know. The stepper's residual
/// stands in for that check.
[[nodiscard]] SolveResult minimize_over_own_set(Subproblem& subproblem, Stepper& stepper,
                                                OuterLoop loop, const Solver& solver,
                                                const SolveOptions& options);

}  // namespace costate::detail::methods
