#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "costate/control/instant.hpp"
#include "costate/control/model.hpp"
#include "costate/control/scheme.hpp"
#include "costate/nlp/result.hpp"

namespace costate {

namespace detail {
struct MeshOptimum;
}  // namespace detail

/// A quantity along the grid, with its name and bounds.
struct Series : Bounded {
  std::vector<double> values = {};
};

/// A number with its name.
struct NamedValue {
  std::string name;
  double value = 0;
};

/// The rows of a trajectory that belong to one phase.
struct PhaseRows {
  std::string name;
  std::size_t first = 0;
  std::size_t last = 0;
};

/// A quantity that was measured, beside the model's values of it.
struct FittedSeries {
  std::string name;
  std::vector<double> times;
  std::vector<double> measured;  ///< At those times.
  std::vector<double> fitted;    ///< At the times of the trajectory.
};

/// A trajectory at one time.
struct Snapshot {
  std::vector<double> states;
  std::vector<double> controls;
  std::vector<double> costates;
};

/// A process at N + 1 times. On a fixed grid the controls and H have a value for each of the N
/// intervals. Under collocation the times are the collocation points, everything has a value at
/// each, and a time between two phases comes twice.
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
  /// Under collocation, the rows at which the intervals of the mesh begin and end. From one to the
  /// next, each series is a polynomial.
  std::vector<std::size_t> mesh = {};
  std::vector<PhaseRows> phases = {};  ///< Empty if the problem has none.
  std::vector<FittedSeries> fits = {};
  std::vector<bool> is_algebraic = {};  ///< For each control, or empty.

  /// The values at any time of the horizon: by the polynomials under collocation, and otherwise by
  /// straight lines. Where something jumps, they are those before the jump.
  [[nodiscard]] Snapshot at(double t) const;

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

/// One solve in the refinement of a mesh.
struct MeshRound {
  std::size_t intervals = 0;
  std::size_t points = 0;
  int iterations = 0;
  double objective = 0;
  double estimated_error = 0;  ///< NaN if the solve failed.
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
  /// How far the optimum is likely to be from that of the continuous problem, relatively: in the
  /// objective, and under collocation in the states and path constraints too. NaN if not known.
  double estimated_error = std::numeric_limits<double>::quiet_NaN();
  Scheme scheme = Scheme::rk4;         ///< The one that gave the answer.
  std::vector<MeshRound> rounds = {};  ///< Empty on a fixed grid.
  /// For a fit to measurements, one for each variable. NaN for one that is at a bound, or that the
  /// measurements do not determine.
  std::vector<double> standard_errors = {};
  /// Under collocation, what it takes to go on from here. Not part of the supported interface.
  std::shared_ptr<const detail::MeshOptimum> on_mesh = {};
};

}  // namespace costate
