#pragma once

#include <functional>
#include <optional>
#include <span>

#include "costate/nlp/problem.hpp"

namespace costate {

/// Where a solver stands after an iteration. Iteration 0 is the start.
struct Progress {
  int iteration = 0;
  std::span<const double> x = {};  ///< Valid during the call.
  double objective = 0;            ///< As written.
  double violation = 0;
  double optimality = 0;  ///< The solver's own measure; NaN if it has none.
  double seconds = 0;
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
};

}  // namespace costate
