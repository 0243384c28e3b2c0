#include "control/answer/costates.hpp"

namespace costate::detail {
namespace {

/// Adds what the constraints at a node contribute to its costate.
void add_node_terms(const Discretization& d, Kernels& kernels, const Process& process,
                    std::size_t node, Numbers multipliers, std::span<double> p) {
  const Numbers of_path = multipliers.first(d.model.path_constraints.size());
  const Numbers of_bounds = multipliers.last(p.size());
  for (std::size_t i = 0; i < p.size(); ++i) p[i] += of_bounds[i];
  if (of_path.empty()) return;
  const InstantAdjoint adjoint(
      kernels.path_adjoint({just(process.times[node]), process.x[node], process.control_at(node),
                            process.variables, of_path}),
      d.counts);
  add_multiple(p, 1, adjoint.by_state);
}

/// That of the objective, in minimising form, plus the end constraints times their multipliers.
EndsAdjoint lagrangian_at_ends(const Discretization& d, Kernels& kernels, const Process& process,
                               Numbers multipliers) {
  std::vector<double> weights{d.model.sense == Sense::minimize ? 1.0 : -1.0};
  append(weights, multipliers);
  return {kernels.ends_of(process, weights), d.counts};
}

/// The costate at the end of interval k, from the multipliers of that interval alone. A sweep back
/// from the last node would amplify the solver's errors wherever the system is unstable.
void read_off_costate(Kernels& kernels, const Process& process, std::size_t k,
                      const Multipliers& multipliers, Costates& costates) {
  const Numbers adjoint = kernels.equations_adjoint(
      {just(process.times[k]), just(process.step(k)), process.x[k], process.u[k], process.variables,
       multipliers.points[k], multipliers.equations[k], costates.weights});
  std::ranges::transform(adjoint.last(costates.p.width()), costates.p[k + 1].begin(),
                         std::negate());
}

}  // namespace

std::vector<double> integral_weights(const Discretization& d, Kernels& kernels,
                                     const Process& process, Numbers of_ends) {
  const Numbers weights = lagrangian_at_ends(d, kernels, process, of_ends).by_integrals;
  return {weights.begin(), weights.end()};
}

Costates find_costates(const Discretization& d, Kernels& kernels, const Process& process,
                       const Multipliers& multipliers) {
  const std::size_t intervals = process.intervals();
  Costates costates{.p = Table(intervals + 1, d.counts.states),
                    .hamiltonian = std::vector<double>(intervals),
                    .slopes = Table(intervals, d.counts.controls)};

  const EndsAdjoint at_ends = lagrangian_at_ends(d, kernels, process, multipliers.ends);
  costates.p.set(intervals, at_ends.by_final_state);
  append(costates.weights, at_ends.by_integrals);
  add_node_terms(d, kernels, process, intervals, multipliers.nodes[intervals],
                 costates.p[intervals]);

  for (std::size_t k = intervals; k-- > 0;) {
    if (d.form == Form::simultaneous) read_off_costate(kernels, process, k, multipliers, costates);
    const StageAdjoint adjoint(kernels.stage_adjoint({just(process.times[k]), just(process.step(k)),
                                                      process.x[k], process.u[k], process.variables,
                                                      costates.p[k + 1], costates.weights}),
                               d.counts);
    costates.hamiltonian[k] = adjoint.by_step;
    costates.p.set(k, adjoint.by_state);
    add_multiple(costates.slopes[k], 1 / process.step(k), adjoint.by_control);
    add_node_terms(d, kernels, process, k, multipliers.nodes[k], costates.p[k]);
  }
  return costates;
}

}  // namespace costate::detail
