#include <utility>

#include "methods/core/outer_loop.hpp"
#include "nlp/attempts.hpp"
#include "nlp/diagnosis.hpp"

namespace costate::detail::methods {

SolveResult minimize_over_own_set(Subproblem& subproblem, Stepper& stepper, OuterLoop loop,
                                  const Solver& solver, const SolveOptions& options) {
  check_options(options);
  check_solvable(subproblem.problem().problem());
  // The last point is the one that the stepper's own state describes.
  Vector last;
  SolveOptions watched = options;
  watched.callback = [&](const Progress& progress) {
    last = to_vector(progress.x);
    return !options.callback || options.callback(progress);
  };
  const auto residual = [&](const Vector& x) {
    const std::optional<Iterate> at = subproblem.evaluate(x);
    return at ? stepper.residual(*at) : infinity;
  };
  const auto attempt = [&](Monitor& monitor) {
    Candidate candidate = minimize(subproblem, stepper, loop, monitor);
    candidate.x = std::move(last);
    return candidate;
  };
  Attempts attempts(subproblem.problem(), watched);
  attempts.offer(
      attempts.run({solver.name(), "given", solver.default_iterations(), residual}, attempt));
  return std::move(attempts).finish();
}

}  // namespace costate::detail::methods
