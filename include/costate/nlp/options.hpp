#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <span>

#include "costate/nlp/problem.hpp"

namespace costate {

/// How a Newton method reached a point. What a solver does not have is NaN.
struct StepDetails {
  double barrier = std::numeric_limits<double>::quiet_NaN();
  double length = std::numeric_limits<double>::quiet_NaN();  ///< As a share of Newton's step.
  /// What was added to the diagonal of the Hessian.
  double regularization = std::numeric_limits<double>::quiet_NaN();
  bool is_restoration = false;  ///< Whether it sought only to be feasible.
};

/// Where a solver stands after an iteration. Iteration 0 is the start.
struct Progress {
  int iteration = 0;
  std::span<const double> x = {};  ///< Valid during the call.
  double objective = 0;            ///< As written.
  double violation = 0;
  double optimality = 0;  ///< The solver's own measure; NaN if it has none.
  double seconds = 0;
  StepDetails step = {};
  std::size_t attempt = 0;  ///< Its index in `SolveResult::attempts`.
};

/// The options that every solver takes.
struct SolveOptions {
  /// What the solver aims for, in the violation and in the relative first-order residual. A point
  /// counts as optimal if both are within 100 times this (10 times, from 1e-5 up).
  double tolerance = 1e-8;
  /// If not given, the solver's own: 3000 for most, and more for those with cheap iterations.
  std::optional<int> max_iterations = {};
  double max_seconds = infinity;
  /// Called after each iteration. If it returns false, the solve ends with the best point so far.
  std::function<bool(const Progress&)> callback = {};
  /// Whether a failure or a doubtful optimum may be followed by further attempts, from other starts
  /// or by other solvers. All attempts share the limits above.
  bool retry = true;
  /// Whether a control problem's answer is tested against the maximum principle and a finer grid.
  bool diagnose = true;
};

}  // namespace costate
