#pragma once

#include <string>
#include <vector>

#include "costate/control/instant.hpp"
#include "costate/control/model.hpp"
#include "costate/nlp/result.hpp"

namespace costate {

/// A quantity along the grid, with its name and bounds.
struct Series : Bounded {
  std::vector<double> values = {};
};

/// A number with its name.
struct NamedValue {
  std::string name;
  double value = 0;
};

/// A process on a grid of N intervals.
///
/// A costate is the derivative of the objective as written by the state, so the optimal control
/// minimises H = ⟨p, f⟩ + L in a minimisation, and maximises it in a maximisation.
struct Trajectory {
  Series time;                      ///< N + 1 values.
  std::vector<Series> states;       ///< N + 1 values each.
  std::vector<Series> controls;     ///< N values each: one for each interval.
  std::vector<Series> costates;     ///< N + 1 values each. That of state x is named p_x.
  std::vector<double> hamiltonian;  ///< N values: one for each interval.
  std::vector<NamedValue> variables;
  std::vector<NamedValue> integrals;

  [[nodiscard]] const std::vector<double>& operator[](StateId state) const;
  [[nodiscard]] const std::vector<double>& operator[](ControlId control) const;
  [[nodiscard]] double operator[](VariableId variable) const;
  [[nodiscard]] double operator[](IntegralId integral) const;
};

/// What changes when the returned control is integrated more finely. NaN where that fails.
struct DiscretizationError {
  double state = 0;      ///< The largest change in a state, relative to the size of that state.
  double objective = 0;  ///< The change in the objective.
};

/// The answer to a control problem. What it inherits is the answer to the transcribed problem.
struct ControlSolution : SolveResult {
  Trajectory trajectory;
  /// The most that another admissible control was found to improve H by on any interval, relative
  /// to the size of the terms of H. It is 0 where the maximum principle holds.
  double maximum_principle_residual = 0;
  DiscretizationError discretization_error;
  /// Reasons to doubt the answer, such as a grid that is too coarse. Each is a sentence.
  std::vector<std::string> warnings;
};

}  // namespace costate
