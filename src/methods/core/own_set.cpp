#include <fmt/core.h>

#include <limits>
#include <utility>

#include "methods/core/outer_loop.hpp"
#include "methods/core/tally.hpp"
#include "nlp/check.hpp"
#include "nlp/diagnosis.hpp"

namespace costate::detail::methods {

SolveResult minimize_over_own_set(Subproblem& subproblem, Stepper& stepper, OuterLoop loop,
                                  const Solver& solver, const SolveOptions& options) {
  CompiledProblem& problem = subproblem.problem();
  check_solvable(problem.problem());
  // The last point is the one that the stepper's own state describes.
  Vector last;
  SolveOptions settled = completed(options, solver.default_iterations());
  settled.callback = [&](const Progress& progress) {
    last = to_vector(progress.x);
    return !options.callback || options.callback(progress);
  };
  Monitor monitor(problem, settled);
  Candidate candidate = minimize(subproblem, stepper, loop, monitor);
  SolveResult result{candidate.status, std::move(candidate.reason), solver.name(),
                     last.empty() ? to_vector(problem.start()) : last,
                     std::move(candidate.multipliers)};
  result.multipliers.resize(problem.constraint_count());
  result.bound_multipliers.resize(problem.variable_count());
  result.objective = std::numeric_limits<double>::quiet_NaN();
  result.violation = result.optimality = infinity;

  if (const std::optional<Iterate> at = subproblem.evaluate(result.x)) {
    result.objective = problem.sign() * at->outputs[0];
    result.constraints = slice(at->outputs, 1, problem.constraint_count());
    result.violation = max_norm(subproblem.penalty().misses(at->outputs));
    result.optimality = stepper.residual(*at);
  }
  if (result.status == SolveStatus::optimal || result.status == SolveStatus::stalled) {
    const bool passes =
        std::max(result.violation, result.optimality) <= passing_level(settled.tolerance);
    result.status = passes ? SolveStatus::optimal : SolveStatus::stalled;
    result.reason = fmt::format("the violation is {:.2g} and the residual is {:.2g}",
                                result.violation, result.optimality);
  }
  const Usage& usage = problem.state().usage;
  result.iterations = monitor.iterations();
  result.evaluations = usage.counts;
  result.seconds = monitor.seconds();
  result.evaluation_seconds = usage.evaluation_seconds;
  result.compile_seconds = usage.compile_seconds;
  return result;
}

}  // namespace costate::detail::methods
