#include <fmt/core.h>

#include <utility>

#include "costate/nlp/solvers.hpp"
#include "nlp/check.hpp"
#include "nlp/conclusion.hpp"
#include "nlp/diagnosis.hpp"
#include "nlp/problem_state.hpp"

namespace costate {
namespace {

/// With every variable fixed there is one point, and nothing for a solver to do.
Candidate only_point(CompiledProblem& problem, double tolerance) {
  const std::vector<double>& x = problem.variable_bounds().lower;
  detail::OptimalityCheck check(problem, tolerance);
  if (check.move_to(x) && check.is_feasible()) return {SolveStatus::optimal, {}, x};
  return {SolveStatus::infeasible, "every variable is fixed", x};
}

void add_usage(const detail::Usage& before, const detail::Usage& after, SolveResult& result) {
  result.evaluations = {after.counts.values - before.counts.values,
                        after.counts.gradients - before.counts.gradients,
                        after.counts.jacobians - before.counts.jacobians,
                        after.counts.hessians - before.counts.hessians};
  result.evaluation_seconds = after.evaluation_seconds - before.evaluation_seconds;
  result.compile_seconds = after.compile_seconds - before.compile_seconds;
}

}  // namespace

std::string_view to_string(SolveStatus status) {
  switch (status) {
    case SolveStatus::optimal:
      return "optimal";
    case SolveStatus::infeasible:
      return "infeasible";
    case SolveStatus::unbounded:
      return "unbounded";
    case SolveStatus::not_a_number:
      return "not-a-number";
    case SolveStatus::branch_changed:
      return "branch-changed";
    case SolveStatus::iteration_limit:
      return "iteration-limit";
    case SolveStatus::time_limit:
      return "time-limit";
    case SolveStatus::stopped:
      return "stopped";
    case SolveStatus::stalled:
      return "stalled";
  }
  throw Error("this is not a SolveStatus");
}

SolveResult solve(CompiledProblem& problem, const Solver& solver, const SolveOptions& options) {
  detail::check_options(options);
  detail::check_solvable(problem.problem());
  if (const auto refusal = solver.refusal(problem.problem())) {
    throw Error(fmt::format("{} cannot solve this problem: {}", solver.name(), *refusal));
  }
  SolveOptions settled = options;
  settled.max_iterations = options.max_iterations.value_or(solver.default_iterations());

  detail::ProblemState& state = problem.state();
  const detail::Usage before = state.usage;
  state.failure.age.reset();
  Monitor monitor(problem, settled);
  const bool is_fixed = problem.variable_bounds().lower == problem.variable_bounds().upper;
  Candidate candidate =
      is_fixed ? only_point(problem, options.tolerance) : solver.run(problem, monitor);
  const std::string remark = candidate.remark;
  SolveResult result = detail::conclude(problem, std::move(candidate), monitor);
  if (!remark.empty()) result.reason += "; " + remark;
  if (result.solver.empty()) result.solver = solver.name();
  result.iterations = monitor.iterations();
  result.seconds = monitor.seconds();
  add_usage(before, state.usage, result);
  return result;
}

SolveResult solve(const Problem& problem, const Solver& solver, const SolveOptions& options) {
  CompiledProblem compiled(problem);
  return solve(compiled, solver, options);
}

SolveResult solve(CompiledProblem& problem, const SolveOptions& options) {
  return solve(problem, *nlp_solver("auto"), options);
}

SolveResult solve(const Problem& problem, const SolveOptions& options) {
  return solve(problem, *nlp_solver("auto"), options);
}

}  // namespace costate
