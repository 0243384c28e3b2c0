#include "control/collocation/stages.hpp"

#include <utility>

#include "control/grid/scaling.hpp"

namespace costate::detail {
namespace {

Tape point_tape(const PhasedProblem& problem, std::size_t phase, const MeshUnits& units) {
  const Counts& counts = problem.model.counts;
  const auto terms = [&](Cursor<Var> inputs, Vars) {
    const Var first_time = inputs.next();
    const Var length = inputs.next();
    const Var t = first_time + inputs.next() * length;
    const Var weight = inputs.next() * length;
    const std::vector<Var> unknowns = unscale(inputs.take(units.unknowns.size()), units.unknowns);
    const std::vector<Var> all =
        replay(problem.kernels[phase].functions, join({just(t), unknowns, inputs.rest()}));
    Cursor<Var> values(all);
    std::vector<Var> outputs;
    outputs.reserve(all.size());
    for (std::size_t i = 0; i < counts.states; ++i) {
      outputs.push_back(weight * values.next() / units.unknowns[i]);
    }
    for (const Var integrand : values.take(counts.integrals)) outputs.push_back(weight * integrand);
    for (const std::size_t row : problem.model.phases[phase].path_rows) {
      outputs.push_back(values.rest()[row] / units.path[row]);
    }
    return outputs;
  };
  constexpr std::size_t place_inputs = 4;
  return compose(place_inputs + problem.model.width() + counts.variables, {}, terms);
}

Var combination(Numbers factors, Vars values) {
  Var sum = 0;
  for (std::size_t j = 0; j < factors.size(); ++j) sum += factors[j] * values[j];
  return sum;
}

}  // namespace

MeshUnits::MeshUnits(const Sizes& sizes) : unknowns(sizes.unknowns), path(sizes.path) {
  for (double& size : unknowns) size = unit_near(size);
  for (double& size : path) size = unit_near(size);
}

CollocationStages::CollocationStages(const PhasedProblem& problem, MeshUnits units)
    : units_(std::move(units)) {
  for (std::size_t p = 0; p < problem.model.phases.size(); ++p) {
    points_.emplace_back(point_tape(problem, p, units_), "stage");
  }
}

const Subroutine& CollocationStages::gains(std::size_t degree) {
  if (const auto known = gains_.find(degree); known != gains_.end()) return known->second;
  const auto gains = [&](Cursor<Var> values, Vars) {
    // Differences lose less to rounding than the values would, on a short interval.
    const Var first = values.next();
    std::vector<Var> rises = join({values.rest()});
    for (Var& rise : rises) rise -= first;
    std::vector<Var> outputs;
    for (const Probe& point : std::span(radau_rule(degree).at_nodes).subspan(1)) {
      outputs.push_back(point.weight * combination(Numbers(point.slope).subspan(1), rises));
    }
    return outputs;
  };
  return gains_.try_emplace(degree, compose(degree + 1, {}, gains), "gains").first->second;
}

const Subroutine& CollocationStages::ripple(std::size_t degree) {
  if (const auto known = ripples_.find(degree); known != ripples_.end()) return known->second;
  const auto square = [&](Cursor<Var> inputs, Vars) {
    const Var factor = inputs.next();
    const Var mode = combination(radau_rule(degree).top_mode, inputs.rest());
    return factor * (mode * mode);
  };
  return ripples_.try_emplace(degree, compose(degree + 1, {}, square), "ripple").first->second;
}

}  // namespace costate::detail
