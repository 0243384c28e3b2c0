#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace costate {

/// How a solve ended.
enum class SolveStatus {
  optimal,          ///< The point passed the check of feasibility and first-order optimality.
  infeasible,       ///< The violation of the constraints has a local minimum above zero.
  unbounded,        ///< The objective improves without limit.
  not_a_number,     ///< The problem is undefined at the start, or wherever the solver could go.
  branch_changed,   ///< Progress needs a point beyond a guard, which the tape does not describe.
  iteration_limit,  ///< `SolveOptions::max_iterations` was reached.
  time_limit,       ///< `SolveOptions::max_seconds` was reached.
  stopped,          ///< The callback asked to stop.
  stalled,          ///< The solver could go no further, at a point that fails the check.
};

/// The status as the command prints it, such as "optimal" or "iteration-limit".
[[nodiscard]] std::string_view to_string(SolveStatus status);

/// How often each part of a problem was evaluated.
struct EvaluationCounts {
  std::size_t values = 0;
  std::size_t gradients = 0;
  std::size_t jacobians = 0;
  std::size_t hessians = 0;
};

/// One run of one solver, within a solve.
struct SolveAttempt {
  std::string solver = {};
  std::string start = {};  ///< In words, such as "warm" or "further inside the bounds".
  SolveStatus status = SolveStatus::stalled;
  double objective = 0;
  int iterations = 0;
  double seconds = 0;
};

/// The answer of any solver.
///
/// With F = f for a minimum and F = -f for a maximum, the multipliers satisfy
/// ∇F + Jᵀ multipliers + bound_multipliers = 0. Each is positive at an upper bound and negative at
/// a lower one.
struct SolveResult {
  SolveStatus status = SolveStatus::stalled;
  std::string reason = {};  ///< Why the solver stopped, with names and figures.
  std::string solver = {};  ///< The solver that answered.

  std::vector<double> x = {};            ///< The solution, or else the best point that was found.
  std::vector<double> multipliers = {};  ///< One for each constraint.
  std::vector<double> bound_multipliers = {};  ///< One for each variable.

  double objective = 0;                  ///< As written: a maximum is not negated.
  std::vector<double> constraints = {};  ///< c(x).
  double violation = 0;                  ///< The most by which a constraint or bound is missed.
  double optimality = 0;                 ///< The relative residual of the first-order conditions.

  int iterations = 0;
  EvaluationCounts evaluations = {};
  double seconds = 0;             ///< The solve alone, without `compile_seconds`.
  double evaluation_seconds = 0;  ///< The part of `seconds` spent in the problem's functions.
  double compile_seconds = 0;     ///< Deriving and compiling what was not yet compiled.

  /// In the order in which they were made. The counts and times above are those of all together.
  std::vector<SolveAttempt> attempts = {};

  [[nodiscard]] bool is_optimal() const { return status == SolveStatus::optimal; }
};

}  // namespace costate
