#pragma once

// How far a solution on a mesh is from the optimum of the continuous problem.
//
// Its polynomials are put into the continuous conditions of optimality, between the collocation
// points. The residuals, each weighted by its multiplier, sum to the error of the objective, as in
// Becker and Rannacher's dual-weighted residuals. To that comes what a better control would lower
// the Hamiltonian by, which is how a switch that the mesh has missed shows.

#include <vector>

#include "control/collocation/sizes.hpp"

namespace costate::detail {

/// All are relative, and infinite where the model is undefined between the points.
struct IntervalError {
  double state = 0;      ///< The most that a state strays within the interval.
  double violation = 0;  ///< The most by which a path constraint or a state's bound is missed.
  double drift = 0;      ///< What the interval adds to the error of the later states.
  double objective = 0;  ///< What it adds to the error of the objective.
  /// The most that a better control would move a state. It is known only on a smooth arc.
  double shift = 0;

  /// The part that counts by itself, and the part that counts in a sum over the intervals.
  [[nodiscard]] double local() const { return std::max({state, violation, shift}); }
  [[nodiscard]] double cumulative() const { return std::max(drift, objective); }
};

struct Assessment {
  std::vector<IntervalError> intervals;
  IntervalError total;
  /// In each row: a degree more accurate than the multipliers, and for the minimisation.
  Table costates;

  [[nodiscard]] double error() const {
    return std::max({total.state + total.drift, total.violation, total.objective, total.shift});
  }
};

[[nodiscard]] Assessment assess(PhasedProblem& problem, const MeshProcess& process,
                                const Sizes& sizes);

/// The residuals overstate the error where multipliers are not unique, or hold the solver's noise.
/// What refinement has really changed is a second measure, and the total takes the smaller.
/// `start` is the last round's solution on this mesh, and `objectives` has that of each round.
void temper(Assessment& assessment, const MeshProcess& process, const MeshProcess& start,
            const Sizes& sizes, Numbers objectives);

}  // namespace costate::detail
