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
  const Numbers adjoint =
      kernels.path_adjoint({just(process.times[node]), process.x[node], process.control_at(node),
                            process.variables, of_path});
  for (std::size_t i = 0; i < p.size(); ++i) p[i] += adjoint[of_path.size() + 1 + i];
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

Costates find_costates(const Discretization& d, Kernels& kernels, const Process& process,
                       const Multipliers& multipliers) {
  const std::size_t intervals = process.intervals();
  const auto& [states, controls, variables, integrals] = d.counts;
  Costates costates{.p = Table(intervals + 1, states),
                    .hamiltonian = std::vector<double>(intervals),
                    .slopes = Table(intervals, controls)};

  std::vector<double> end_weights{d.model.sense == Sense::minimize ? 1.0 : -1.0};
  append(end_weights, multipliers.ends);
  Cursor at_ends(kernels.ends_of(process, end_weights));
  at_ends.take(end_weights.size() + states + controls);
  costates.p.set(intervals, at_ends.take(states));
  at_ends.take(controls);
  append(costates.weights, at_ends.take(integrals));
  add_node_terms(d, kernels, process, intervals, multipliers.nodes[intervals],
                 costates.p[intervals]);

  for (std::size_t k = intervals; k-- > 0;) {
    if (d.form == Form::simultaneous) read_off_costate(kernels, process, k, multipliers, costates);
    Cursor adjoint(kernels.stage_adjoint({just(process.times[k]), just(process.step(k)),
                                          process.x[k], process.u[k], process.variables,
                                          costates.p[k + 1], costates.weights}));
    adjoint.take(states + integrals + 1);  // The values, and the derivative by t.
    costates.hamiltonian[k] = adjoint.next();
    costates.p.set(k, adjoint.take(states));
    for (double& slope : costates.slopes[k]) slope = adjoint.next() / process.step(k);
    add_node_terms(d, kernels, process, k, multipliers.nodes[k], costates.p[k]);
  }
  return costates;
}

}  // namespace costate::detail
