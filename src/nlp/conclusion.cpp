#include "nlp/conclusion.hpp"

#include <fmt/format.h>

#include <utility>

#include "nlp/bounds.hpp"
#include "nlp/check.hpp"
#include "nlp/diagnosis.hpp"
#include "tape/checks.hpp"

namespace costate::detail {
namespace {

std::string joined(const std::string& first, const std::string& second) {
  return first.empty() ? second : first + "; " + second;
}

/// Uses the solver's multipliers, unless estimated ones meet the conditions better.
void choose_multipliers(OptimalityCheck& check, double level, SolveResult& result) {
  const bool has_own = result.multipliers.size() == result.constraints.size();
  result.optimality = has_own ? check.optimality(result.multipliers) : infinity;
  if (result.optimality > level) {
    std::vector<double> estimate = check.estimate_multipliers();
    if (result.optimality == infinity || check.optimality(estimate) < result.optimality) {
      result.multipliers = std::move(estimate);
    }
    result.optimality = check.optimality(result.multipliers);
  }
  result.bound_multipliers = check.bound_multipliers();
}

void blame_failure(const ProblemState& state, SolveResult& result) {
  const bool is_branch = state.failure.kind == Failure::Kind::branch;
  result.status = is_branch ? SolveStatus::branch_changed : SolveStatus::not_a_number;
  result.reason = joined(result.reason, describe_failure(state));
}

/// Adds to the reason what is wrong with a point that is not optimal.
void explain(const Problem& problem, bool is_feasible, SolveResult& result) {
  if (result.status == SolveStatus::unbounded) {
    result.reason = joined(result.reason, describe_growth(problem, result));
  } else if (!is_feasible) {
    result.reason = joined(result.reason, describe_violation(problem, result));
  } else if (result.status == SolveStatus::stalled) {
    result.reason =
        joined(result.reason, fmt::format("the first-order residual is {:.3g}", result.optimality));
  }
  if (result.status != SolveStatus::stalled && result.status != SolveStatus::iteration_limit)
    return;
  if (const auto advice = describe_kink(problem)) result.reason = joined(result.reason, *advice);
}

}  // namespace

void give_verdict(SolveResult& result, bool is_feasible, double tolerance) {
  const bool passes = is_feasible && result.optimality <= passing_level(tolerance);
  const bool was_cut_short =
      result.status == SolveStatus::stopped || result.status == SolveStatus::time_limit;
  if (passes && !was_cut_short && result.status != SolveStatus::unbounded) {
    result.status = SolveStatus::optimal;
    result.reason = fmt::format("the violation is {:.2g} and the first-order residual is {:.2g}",
                                result.violation, result.optimality);
  } else if (result.status == SolveStatus::optimal ||
             (result.status == SolveStatus::infeasible && is_feasible)) {
    result.status = SolveStatus::stalled;
    result.reason = joined(result.reason, "the check on the problem does not bear that out");
  }
}

SolveResult conclude(CompiledProblem& problem, Candidate candidate, const Monitor& monitor,
                     const SetResidual& residual_on_set) {
  if (candidate.x.empty()) candidate.x = monitor.best_point();
  if (candidate.x.empty()) candidate.x = clamped(problem.variable_bounds(), problem.start());
  check_size("variables in the solver's answer", candidate.x.size(), problem.variable_count());
  if (!candidate.multipliers.empty()) {
    check_size("multipliers in the solver's answer", candidate.multipliers.size(),
               problem.constraint_count());
  }
  SolveResult result{candidate.status, std::move(candidate.reason), std::move(candidate.solver),
                     std::move(candidate.x), std::move(candidate.multipliers)};

  ProblemState& state = problem.state();
  Failure solvers_failure = state.failure.age ? state.failure : Failure{};
  const double tolerance = monitor.options().tolerance;
  OptimalityCheck& check = OptimalityCheck::of(problem, tolerance);
  const bool is_defined = check.move_to(result.x);
  result.objective = problem.sign() * check.objective();
  result.constraints = check.constraints();
  result.violation = check.violation();
  if (!is_defined) {
    result.optimality = infinity;
    result.multipliers.assign(problem.constraint_count(), 0.0);
    result.bound_multipliers.assign(problem.variable_count(), 0.0);
    if (result.status != SolveStatus::unbounded) blame_failure(state, result);
    return result;
  }
  if (residual_on_set) {
    result.optimality = residual_on_set(result.x);
    result.multipliers.resize(problem.constraint_count());
    result.bound_multipliers.resize(problem.variable_count());
  } else {
    choose_multipliers(check, passing_level(tolerance), result);
  }
  // The check's own trial points are not to blame.
  state.failure.age.reset();
  if (solvers_failure.age) state.failure = std::move(solvers_failure);

  give_verdict(result, check.is_feasible(), tolerance);
  if (result.is_optimal()) return result;

  // A solver that stalls just after stepping back from an undefined point was stopped by that.
  const bool was_blocked = result.status == SolveStatus::stalled && state.failure.age <= 1;
  const bool blames_problem =
      result.status == SolveStatus::not_a_number || result.status == SolveStatus::branch_changed;
  if (state.failure.age && (was_blocked || blames_problem)) {
    blame_failure(state, result);
  } else {
    explain(problem.problem(), check.is_feasible(), result);
  }
  return result;
}

}  // namespace costate::detail
