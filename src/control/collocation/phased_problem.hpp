#pragma once

#include <vector>

#include "control/collocation/timeline.hpp"
#include "control/grid/kernels.hpp"

namespace costate::detail {

/// The tapes of one phase, compiled. Each takes (t, x, u, ξ), with the parameters as they are.
struct PhaseKernels {
  explicit PhaseKernels(const PhaseModel& phase);

  Tape functions;  ///< To the rates, the integrands and the path constraints.
  LazyFunction values;
  LazyFunction adjoint;  ///< The `weighted_adjoint` of `functions`.
};

/// What a pass of `PhaseKernels::adjoint` gives.
struct PointAdjoint {
  Numbers rates;
  Numbers integrands;
  Numbers path;
  Numbers by_state;
  Numbers by_control;
};

/// What all meshes of one problem share.
struct PhasedProblem {
  explicit PhasedProblem(PhasedModel stated);

  /// `weights` has one for each rate, integrand and path constraint. The result lasts until the
  /// next call.
  [[nodiscard]] PointAdjoint adjoint_at(std::size_t phase, double t, Numbers unknowns,
                                        Numbers variables, Numbers weights);

  [[nodiscard]] std::size_t path_count() const { return model.whole.path_constraints.size(); }
  [[nodiscard]] std::size_t function_count() const {
    return model.counts.states + model.counts.integrals + path_count();
  }
  /// What is minimised, divided by the objective as written.
  [[nodiscard]] double sign() const { return model.whole.sense == Sense::minimize ? 1 : -1; }

  PhasedModel model;
  Timeline timeline;
  std::vector<PhaseKernels> kernels;
  std::vector<std::optional<double>> term_factors;
  std::vector<bool> reads_control;  ///< For each path constraint.
};

}  // namespace costate::detail
