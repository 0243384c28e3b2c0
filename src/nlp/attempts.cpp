#include "nlp/attempts.hpp"

#include "nlp/conclusion.hpp"
#include "nlp/problem_state.hpp"

namespace costate::detail {

Candidate run_within(int iterations, const Attempt& attempt, CompiledProblem& problem,
                     Monitor& monitor) {
  const auto forward = [&](const Progress& progress) {
    // Both monitors count this iteration, but it is only one.
    if (auto& age = problem.state().failure.age) --*age;
    return monitor.proceed(progress.x, problem.sign() * progress.objective, progress.violation,
                           progress.optimality);
  };
  const SolveOptions options{monitor.options().tolerance, iterations, infinity, forward};
  Monitor inner(problem, options);
  Candidate candidate = attempt(inner);
  if (candidate.status != SolveStatus::stopped) return candidate;
  Candidate interruption = monitor.interruption();
  interruption.solver = candidate.solver;
  return interruption;
}

Candidate or_else(Candidate first, int iterations, const Attempt& second, CompiledProblem& problem,
                  Monitor& monitor) {
  const bool is_final = first.status == SolveStatus::optimal ||
                        first.status == SolveStatus::unbounded || monitor.is_interrupted();
  const Failure first_failure = problem.state().failure;
  const auto is_optimal = [&](const Candidate& candidate) {
    const bool passes = conclude(problem, candidate, monitor).is_optimal();
    problem.state().failure = first_failure;
    return passes;
  };
  if (is_final || is_optimal(first)) return first;
  Candidate next = run_within(iterations, second, problem, monitor);
  return is_optimal(next) || next.status == SolveStatus::stopped ? next : first;
}

}  // namespace costate::detail
