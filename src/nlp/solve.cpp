#include "costate/nlp/solvers.hpp"
#include "nlp/retry_policy.hpp"

namespace costate {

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
  return detail::solve_by_policy(problem, solver, options);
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
