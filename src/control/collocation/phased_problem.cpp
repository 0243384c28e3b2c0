#include "control/collocation/phased_problem.hpp"

#include <utility>

#include "costate/derive/derive.hpp"

namespace costate::detail {

PhaseKernels::PhaseKernels(const PhaseModel& phase)
    : functions(compose(phase.dynamics.start(), {},
                        [&](Cursor<Var> inputs, Vars) {
                          return join({replay(phase.dynamics, inputs.rest()),
                                       replay(phase.integrands, inputs.rest()),
                                       replay(phase.path, inputs.rest())});
                        })),
      values([tape = functions] { return tape; }),
      adjoint([tape = functions] { return weighted_adjoint(tape); }) {}

PhasedProblem::PhasedProblem(PhasedModel stated)
    : model(std::move(stated)),
      timeline(model),
      term_factors(detail::term_factors(model.whole)),
      reads_control(path_count()) {
  for (const PhaseModel& phase : model.phases) {
    kernels.emplace_back(phase);
    for (const std::size_t row : phase.path_rows) {
      reads_control[row] =
          Dependence(phase.path, row).count(1 + model.counts.states, model.counts.controls) > 0;
    }
  }
}

PointAdjoint PhasedProblem::adjoint_at(std::size_t phase, double t, Numbers unknowns,
                                       Numbers variables, Numbers weights) {
  const Counts& counts = model.counts;
  const InstantAdjoint all(kernels[phase].adjoint({just(t), unknowns, variables, weights}), counts);
  Cursor values(all.values);
  return {values.take(counts.states), values.take(counts.integrals), values.rest(), all.by_state,
          all.by_control};
}

}  // namespace costate::detail
