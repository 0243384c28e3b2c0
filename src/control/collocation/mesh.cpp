#include "control/collocation/mesh.hpp"

#include <utility>

#include "costate/derive/sweep.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// Multipliers are masses, so it is their densities that carry over. A straight line between the
/// nearest points keeps their signs.
void transfer_masses(const Table& source, const MeshInterval& from, double tau, double width,
                     std::span<double> result) {
  const RadauRule& rule = from.rule();
  const auto after = static_cast<std::size_t>(
      std::lower_bound(rule.nodes.begin() + 1, rule.nodes.end() - 1, tau) - rule.nodes.begin());
  const std::size_t before = std::max<std::size_t>(after - 1, 1);
  const double share = (tau - rule.nodes[after - 1]) / (rule.nodes[after] - rule.nodes[after - 1]);
  for (std::size_t i = 0; i < result.size(); ++i) {
    const auto density = [&](std::size_t j) {
      return source[from.row + j][i] / (rule.at_nodes[j].weight * (from.to - from.from));
    };
    result[i] = width * std::lerp(density(before), density(after), share);
  }
}

}  // namespace

double MeshInterval::inside(double tau) const {
  // Enough that rounding does not take a time across a jump at the end.
  constexpr double rounding = 1e-13;
  constexpr double most_of_width = 1e-3;
  const double margin = std::min(rounding, most_of_width * (to - from));
  return std::clamp(along(tau), from + margin, to - margin);
}

Mesh::Mesh(const Timeline& timeline, std::vector<MeshInterval> pieces)
    : intervals(std::move(pieces)), opening_rows{0}, boundary_rows(timeline.arcs() + 1) {
  std::size_t row = 0;
  for (MeshInterval& interval : intervals) {
    COSTATE_CHECK(interval.from < interval.to);
    interval.phase = timeline.phase_of_arc[interval.arc];
    if (interval.phase == opening_rows.size()) opening_rows.push_back(++row);
    interval.row = row;
    row = boundary_rows[interval.arc + 1] = interval.last_row();
  }
}

Mesh even_mesh(const Timeline& timeline, std::size_t count, std::size_t degree) {
  const std::vector<double> times = sweep(timeline.times, timeline.times.start()).outputs;
  std::vector<double> phase_lengths(timeline.phase_of_arc.back() + 1);
  for (std::size_t a = 0; a < timeline.arcs(); ++a) {
    phase_lengths[timeline.phase_of_arc[a]] += times[a + 1] - times[a];
  }
  const double in_phase = static_cast<double>(count) / static_cast<double>(phase_lengths.size());
  std::vector<MeshInterval> intervals;
  for (std::size_t a = 0; a < timeline.arcs(); ++a) {
    const double share = (times[a + 1] - times[a]) / phase_lengths[timeline.phase_of_arc[a]];
    const double pieces = std::max(1.0, std::round(in_phase * share));
    for (std::size_t k = 0; k < static_cast<std::size_t>(pieces); ++k) {
      intervals.push_back(
          {a, static_cast<double>(k) / pieces, static_cast<double>(k + 1) / pieces, degree});
    }
  }
  return {timeline, std::move(intervals)};
}

Mesh mesh_through(const Timeline& timeline, Numbers fractions, std::size_t degree) {
  constexpr double same_place = 1e-9;
  const std::vector<double> times = sweep(timeline.times, timeline.times.start()).outputs;
  std::vector<MeshInterval> intervals;
  auto next = fractions.begin();
  for (std::size_t a = 0; a < timeline.arcs(); ++a) {
    intervals.push_back({a, 0, 1, degree});
    for (; next != fractions.end(); ++next) {
      const double cut =
          (std::lerp(times.front(), times.back(), *next) - times[a]) / (times[a + 1] - times[a]);
      if (!(cut < 1 - same_place)) break;
      if (cut < intervals.back().from + same_place) continue;
      intervals.back().to = cut;
      intervals.push_back({a, cut, 1, degree});
    }
  }
  return {timeline, std::move(intervals)};
}

MeshProcess::MeshProcess(const PhasedProblem& problem, Mesh its_mesh, Numbers its_variables)
    : WholeProcess{.variables = join({its_variables}),
                   .integrals = std::vector<double>(problem.model.counts.integrals),
                   .integral_weights = std::vector<double>(problem.model.counts.integrals),
                   .variable_multipliers = std::vector<double>(its_variables.size())},
      mesh(std::move(its_mesh)),
      boundaries(sweep(problem.timeline.times, variables).outputs),
      unknowns(mesh.rows(), problem.model.width()),
      costates(mesh.rows(), problem.model.counts.states),
      path_multipliers(mesh.rows(), problem.path_count()),
      bound_multipliers(mesh.rows(), problem.model.width()) {}

std::vector<double> MeshProcess::times() const {
  std::vector<double> all(mesh.rows());
  for (const MeshInterval& interval : mesh.intervals) {
    for (std::size_t row = interval.row; const double tau : interval.rule().nodes) {
      all[row++] = time(interval.arc, interval.along(tau));
    }
  }
  return all;
}

void MeshProcess::interpolate(const MeshInterval& interval, Numbers state_basis,
                              Numbers control_basis, std::span<double> result) const {
  const std::size_t states = costates.width();
  combine_rows(unknowns, interval.row, state_basis, result.first(states));
  combine_rows(unknowns, interval.row + 1, control_basis, result.subspan(states), states);
}

void MeshProcess::interpolate(const MeshInterval& interval, double tau,
                              std::span<double> result) const {
  const RadauRule& rule = interval.rule();
  interpolate(interval, lagrange_values(rule.nodes, tau), lagrange_values(rule.points(), tau),
              result);
}

void combine_rows(const Table& table, std::size_t first_row, Numbers basis,
                  std::span<double> result, std::size_t first_column) {
  std::ranges::fill(result, 0.0);
  for (std::size_t j = 0; j < basis.size(); ++j) {
    add_multiple(result, basis[j], table[first_row + j].subspan(first_column));
  }
}

void clamp_to_bounds(const PhaseModel& phase, std::span<double> last_unknowns) {
  const auto bounds = std::span(phase.unknowns).last(last_unknowns.size());
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    last_unknowns[i] = std::clamp(last_unknowns[i], bounds[i].lower, bounds[i].upper);
  }
}

MeshProcess transfer(const PhasedProblem& problem, const MeshProcess& process, Mesh finer) {
  MeshProcess result(problem, std::move(finer), process.variables);
  static_cast<WholeProcess&>(result) = process;
  for (std::size_t p = 0; const std::size_t row : result.mesh.opening_rows) {
    const std::size_t source_row = process.mesh.opening_rows[p++];
    result.unknowns.set(row, process.unknowns[source_row]);
    result.bound_multipliers.set(row, process.bound_multipliers[source_row]);
  }

  auto source = process.mesh.intervals.begin();
  for (const MeshInterval& interval : result.mesh.intervals) {
    for (std::size_t j = 1; j <= interval.degree; ++j) {
      const Probe& point = interval.rule().at_nodes[j];
      const double place = interval.along(point.tau);
      while (source->arc < interval.arc || source->to < place) ++source;
      const double tau = (place - source->from) / (source->to - source->from);
      const std::size_t row = interval.row + j;
      process.interpolate(*source, tau, result.unknowns[row]);
      clamp_to_bounds(problem.model.phases[interval.phase], result.unknowns[row]);
      combine_rows(process.costates, source->row + 1, lagrange_values(source->rule().points(), tau),
                   result.costates[row]);
      const double width = point.weight * (interval.to - interval.from);
      transfer_masses(process.path_multipliers, *source, tau, width, result.path_multipliers[row]);
      transfer_masses(process.bound_multipliers, *source, tau, width,
                      result.bound_multipliers[row]);
    }
  }
  return result;
}

}  // namespace costate::detail
