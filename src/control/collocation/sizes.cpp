#include "control/collocation/sizes.hpp"

namespace costate::detail {
namespace {

/// A solution's quantity counts as 0 below this share of 1 or of its bounds, and its objective
/// below this share of what the states contribute to it. No relative error means anything there.
constexpr double negligible_share = 1e-3;

double size_within(const Bounded& range, double largest, bool is_solved) {
  const double extent = std::max(std::abs(range.lower), std::abs(range.upper));
  const double plain = extent > 0 ? std::min(1.0, extent) : 1;
  const double least = is_solved ? negligible_share * plain : plain;
  return std::isfinite(largest) ? std::max(largest, least) : least;
}

std::vector<double> path_sizes(PhasedProblem& problem, const MeshProcess& process,
                               Numbers unknown_sizes) {
  constexpr std::size_t samples = 32;
  const std::vector<MeshInterval>& intervals = process.mesh.intervals;
  const std::size_t stride = 1 + intervals.size() / samples;
  std::vector<double> sizes(problem.path_count());
  std::vector<double> weights(problem.function_count());
  const std::span<double> of_path = std::span(weights).last(sizes.size());
  for (std::size_t k = 0; k < intervals.size(); ++k) {
    const MeshInterval& interval = intervals[k];
    if (k % stride != 0 && interval.phase == intervals[k - 1].phase) continue;
    for (const std::size_t row : problem.model.phases[interval.phase].path_rows) {
      of_path[row] = 1;
      const PointAdjoint at =
          problem.adjoint_at(interval.phase, process.time(interval.arc, interval.to),
                             process.unknowns[interval.last_row()], process.variables, weights);
      of_path[row] = 0;
      Cursor each(unknown_sizes);
      double reach = 0;
      for (const Numbers slopes : {at.by_state, at.by_control}) {
        for (const double slope : slopes) reach += std::abs(slope) * each.next();
      }
      if (std::isfinite(reach)) sizes[row] = std::max(sizes[row], reach);
    }
  }
  for (double& size : sizes) {
    // At a guess, a slope may vanish by chance.
    if (size == 0 || (!process.has_multipliers && size < 1)) size = 1;
  }
  return sizes;
}

double objective_size(const MeshProcess& process, Numbers unknown_sizes) {
  double by_states = 0;
  for (std::size_t i = 0; i < process.costates.width(); ++i) {
    by_states = std::max(by_states, max_norm(process.costates.column(i)) * unknown_sizes[i]);
  }
  // Costates can be huge where constraints are nearly dependent.
  const double size =
      std::max(std::abs(process.objective), negligible_share * std::min(by_states, 1.0));
  constexpr double as_good_as_zero = 1e-8;
  return size > as_good_as_zero ? size : 1;
}

}  // namespace

Sizes::Sizes(PhasedProblem& problem, const MeshProcess& process) {
  const PhasedModel& model = problem.model;
  const bool is_solved = process.has_multipliers;
  for (std::size_t i = 0; i < model.width(); ++i) {
    const double largest = max_norm(process.unknowns.column(i));
    unknowns.push_back(0);
    for (const PhaseModel& phase : model.phases) {
      const Bounded& range = phase.unknowns[i];
      double size = size_within(range, largest, is_solved);
      // For a control such as a temperature, what counts is how far it can move.
      const double room = range.upper - range.lower;
      if (i >= model.counts.states && room > 0) size = std::min(size, room);
      unknowns[i] = std::max(unknowns[i], size);
    }
  }
  for (std::size_t j = 0; const double value : process.variables) {
    variables.push_back(size_within(model.whole.variables[j++], std::abs(value), is_solved));
  }
  for (const double value : process.integrals) {
    integrals.push_back(size_within({}, std::abs(value), false));
  }
  path = path_sizes(problem, process, unknowns);
  if (is_solved) objective = objective_size(process, unknowns);
}

}  // namespace costate::detail
