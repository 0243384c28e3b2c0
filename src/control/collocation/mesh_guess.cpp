#include "control/collocation/mesh_guess.hpp"

#include <numbers>
#include <utility>

#include "control/grid/guess.hpp"
#include "costate/derive/sweep.hpp"
#include "costate/steps/lookup_table.hpp"

namespace costate::detail {
namespace {

/// For each state that is measured as it is, straight lines through the measurements.
std::vector<std::optional<LookupTable>> measured_states(const PhasedModel& model) {
  std::vector<std::optional<LookupTable>> tables(model.counts.states);
  for (const FitModel& fit : model.fits) {
    const Ref read = fit.function.outputs().front();
    if (!read.is(Source::input) || read.index() < 1 || read.index() > tables.size()) continue;
    std::map<double, double> by_time;
    for (std::size_t k = 0; const double t : fit.measurements.times) {
      by_time[t] = fit.measurements.values[k++];
    }
    if (by_time.size() < 2) continue;
    std::vector<double> times;
    std::vector<double> values;
    for (const auto& [t, value] : by_time) {
      times.push_back(t);
      values.push_back(value);
    }
    tables[read.index() - 1].emplace(times, values,
                                     TableOptions{.extrapolation = Extrapolation::constant});
  }
  return tables;
}

/// Fills in the rows of one phase, after those of the phases before it.
class PhaseGuess {
 public:
  PhaseGuess(PhasedProblem& problem, std::size_t phase, MeshProcess& process)
      : model_(problem.model),
        phase_(model_.phases[phase]),
        rates_(problem.kernels[phase].values),
        process_(process),
        times_(process.times()),
        first_(process.mesh.opening_rows[phase]),
        last_(process.mesh.closing_row(phase)) {}

  void fill(const std::vector<std::optional<LookupTable>>& measured, Unguessed states) {
    for (std::size_t i = 0; i < model_.counts.states; ++i) {
      if (!phase_.has_guess[i] && !measured[i]) unguessed_.push_back(i);
    }
    for (std::size_t row = first_; row <= last_; ++row) set_stated(row, measured);
    set_opening();
    if (states == Unguessed::held || !integrate()) hold();
    nudge_controls(states == Unguessed::held ? 0.5 : 0.01);
  }

 private:
  void set_stated(std::size_t row, const std::vector<std::optional<LookupTable>>& measured) {
    std::vector<double> inputs{times_[row]};
    append(inputs, process_.variables);
    std::vector<double> guess = sweep(phase_.guess, inputs).outputs;
    check_guess(model_.whole, guess, times_[row]);
    for (std::size_t i = 0; const std::optional<LookupTable>& table : measured) {
      if (table && !phase_.has_guess[i]) guess[i] = (*table)(times_[row]);
      ++i;
    }
    clamp_to_bounds(phase_, guess);
    process_.unknowns.set(row, guess);
  }

  void set_opening() {
    std::vector<double> inputs{times_[first_]};
    append(inputs, process_.unknowns[first_ == 0 ? 0 : first_ - 1]);
    append(inputs, process_.variables);
    const std::vector<double> x = sweep(phase_.entry, inputs).outputs;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const bool is_known =
          first_ == 0 ? phase_.entries[i] == StateEntry::given : !phase_.has_guess[i];
      if (is_known && std::isfinite(x[i])) process_.unknowns[first_][i] = x[i];
    }
  }

  /// By Heun's steps from row to row. Returns false if that diverges.
  bool integrate() {
    Table& z = process_.unknowns;
    Table x(last_ - first_ + 1, model_.counts.states);
    x.set(0, z[first_].first(x.width()));
    for (std::size_t row = first_ + 1; row <= last_ && !unguessed_.empty(); ++row) {
      const double h = times_[row] - times_[row - 1];
      std::vector<double> slope;
      append(slope, rates_({just(times_[row - 1]), z[row - 1], process_.variables}));
      for (const std::size_t i : unguessed_) z[row][i] = z[row - 1][i] + h * slope[i];
      clamp_to_bounds(phase_, z[row]);
      const Numbers next_slope = rates_({just(times_[row]), z[row], process_.variables});
      for (const std::size_t i : unguessed_) {
        z[row][i] = z[row - 1][i] + h * (slope[i] + next_slope[i]) / 2;
      }
      x.set(row - first_, z[row].first(x.width()));
      clamp_to_bounds(phase_, z[row]);
    }
    return !diverges(x);
  }

  void hold() {
    for (std::size_t row = first_ + 1; row <= last_; ++row) {
      for (const std::size_t i : unguessed_) {
        process_.unknowns[row][i] = process_.unknowns[first_][i];
      }
    }
  }

  void nudge_controls(double share) {
    for (std::size_t i = model_.counts.states; i < model_.width(); ++i) {
      for (std::size_t row = first_; row <= last_ && !phase_.has_guess[i]; ++row) {
        double& u = process_.unknowns[row][i];
        u = nudged(u, phase_.unknowns[i], share,
                   (times_[row] - times_.front()) / process_.duration());
      }
    }
  }

  const PhasedModel& model_;
  const PhaseModel& phase_;
  LazyFunction& rates_;
  MeshProcess& process_;
  std::vector<double> times_;
  std::size_t first_;
  std::size_t last_;
  std::vector<std::size_t> unguessed_;
};

void unwrap_control(PhasedProblem& problem, std::size_t phase, std::size_t unknown, Numbers times,
                    MeshProcess& process) {
  constexpr double turn = 2 * std::numbers::pi;
  const std::size_t first = process.mesh.opening_rows[phase] + 1;
  const std::vector<double> column = process.unknowns.column(unknown);
  std::vector<double> angles;
  append(angles, Numbers(column).subspan(first, process.mesh.closing_row(phase) + 1 - first));
  for (std::size_t k = 1; k < angles.size(); ++k) {
    angles[k] -= turn * std::round((angles[k] - angles[k - 1]) / turn);
  }
  const Bounded& range = problem.model.phases[phase].unknowns[unknown];
  const auto [least, most] = std::ranges::minmax(angles);
  const double turns = std::min(std::max(0.0, std::ceil((range.lower - least) / turn)),
                                std::floor((range.upper - most) / turn));

  Table unwrapped = process.unknowns;
  LazyFunction& functions = problem.kernels[phase].values;
  const auto are_close = [](double a, double b) {
    return std::abs(a - b) <= 1e-11 * std::max(1.0, std::abs(a));
  };
  for (std::size_t row = first; const double angle : angles) {
    const std::size_t at = row++;
    const double moved = angle + turns * turn;
    if (moved == column[at] || !(moved >= range.lower && moved <= range.upper)) continue;
    unwrapped[at][unknown] = moved;
    std::vector<double> before;
    append(before, functions({just(times[at]), process.unknowns[at], process.variables}));
    const Numbers after = functions({just(times[at]), unwrapped[at], process.variables});
    if (!std::ranges::equal(before, after, are_close)) return;
  }
  process.unknowns = std::move(unwrapped);
}

}  // namespace

MeshProcess stated_mesh_guess(PhasedProblem& problem, Mesh mesh, Unguessed states) {
  MeshProcess process(problem, std::move(mesh), problem.timeline.times.start());
  const auto measured = measured_states(problem.model);
  for (std::size_t p = 0; p < problem.model.phases.size(); ++p) {
    PhaseGuess(problem, p, process).fill(measured, states);
  }
  sum_integrals(problem, process);
  std::ranges::replace_if(process.integrals, [](double sum) { return !std::isfinite(sum); }, 0.0);
  return process;
}

MeshProcess mesh_guess_from(PhasedProblem& problem, Mesh mesh, const Trajectory& trajectory) {
  // The trajectory lacks any unknowns that stand for kinks.
  std::vector<double> variables = join({problem.timeline.times.start()});
  std::ranges::transform(trajectory.variables, variables.begin(), &NamedValue::value);
  MeshProcess process(problem, std::move(mesh), variables);
  const std::vector<double>& known = trajectory.time.values;
  for (std::size_t row = 0; const double t : process.times()) {
    Snapshot at = trajectory.at(std::clamp(t, known.front(), known.back()));
    append(at.states, at.controls);
    std::ranges::copy(at.states, process.unknowns[row++].begin());
  }
  sum_integrals(problem, process);
  return process;
}

void unwrap_angles(PhasedProblem& problem, MeshProcess& process) {
  const std::vector<double> times = process.times();
  for (std::size_t p = 0; p < problem.model.phases.size(); ++p) {
    for (std::size_t i = problem.model.counts.states; i < problem.model.width(); ++i) {
      unwrap_control(problem, p, i, times, process);
    }
  }
}

void sum_integrals(PhasedProblem& problem, MeshProcess& process) {
  std::ranges::fill(process.integrals, 0.0);
  if (process.integrals.empty()) return;
  for (const MeshInterval& interval : process.mesh.intervals) {
    for (std::size_t j = 1; j <= interval.degree; ++j) {
      const Probe& point = interval.rule().at_nodes[j];
      const Numbers values = problem.kernels[interval.phase].values(
          {just(process.time(interval.arc, interval.inside(point.tau))),
           process.unknowns[interval.row + j], process.variables});
      add_multiple(process.integrals, point.weight * process.length(interval),
                   values.subspan(problem.model.counts.states));
    }
  }
}

}  // namespace costate::detail
