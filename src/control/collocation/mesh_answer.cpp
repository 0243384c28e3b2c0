#include "control/collocation/mesh_answer.hpp"

#include <fmt/format.h>

#include "control/answer/answer.hpp"

namespace costate::detail {
namespace {

/// The bounds that hold in every phase.
Bounded widest_range(const PhasedModel& model, std::size_t unknown) {
  Bounded range = model.phases.front().unknowns[unknown];
  for (const PhaseModel& phase : model.phases) {
    range.lower = std::min(range.lower, phase.unknowns[unknown].lower);
    range.upper = std::max(range.upper, phase.unknowns[unknown].upper);
  }
  return range;
}

/// The Hamiltonian at the rows of a process, as a function of the control.
class RowHamiltonian {
 public:
  RowHamiltonian(PhasedProblem& problem, const MeshProcess& process)
      : problem_(problem), process_(process) {}

  /// Moves to a node of the interval, and returns H there.
  double move_to(const MeshInterval& interval, std::size_t node, Numbers costates) {
    phase_ = interval.phase;
    row_ = interval.row + node;
    const Probe& probe = interval.rule().at_nodes[node];
    t_ = process_.time(interval.arc, interval.inside(probe.tau));
    span_ = probe.weight * process_.length(interval);
    weights_.assign(costates.begin(), costates.end());
    append(weights_, process_.integral_weights);
    const Numbers values = values_at(process_.unknowns[row_]);
    double terms = 0;
    for (std::size_t i = 0; i < weights_.size(); ++i) terms += std::abs(weights_[i] * values[i]);
    size_ = std::max(size_, terms);
    return inner_product(weights_, values);
  }

  /// The most that moving one control, as far as its bounds, was found to lower H by.
  double gain() {
    const PhaseModel& phase = problem_.model.phases[phase_];
    std::vector<double> trial;
    append(trial, process_.unknowns[row_]);
    const double present = lagrangian(trial);
    double most = 0;
    for (std::size_t i = problem_.model.counts.states; i < trial.size(); ++i) {
      const double u = trial[i];
      for (const double bound : {phase.unknowns[i].lower, phase.unknowns[i].upper}) {
        const double reach = std::isinf(bound) ? std::copysign(1 + std::abs(u), bound) : bound - u;
        for (const double share : {1.0, 1.0 / 4, 1.0 / 16}) {
          trial[i] = u + share * reach;
          most = std::max(most, present - lagrangian(trial));
        }
      }
      trial[i] = u;
    }
    return std::isfinite(most) ? most : 0;
  }

  /// The largest sum of the sizes of H's terms so far.
  [[nodiscard]] double size() const { return size_; }

 private:
  Numbers values_at(Numbers unknowns) {
    return problem_.kernels[phase_].values({just(t_), unknowns, process_.variables});
  }

  /// With the terms of the constraints, or infinity where one is broken.
  double lagrangian(Numbers unknowns) {
    // The solution itself may miss a bound by its tolerance.
    constexpr double relative_slack = 1e-6;
    const Numbers values = values_at(unknowns);
    const Numbers path = values.last(problem_.path_count());
    for (const std::size_t i : problem_.model.phases[phase_].path_rows) {
      const Bounded& range = problem_.model.whole.path_constraints[i];
      const double slack = relative_slack * std::max(1.0, std::abs(path[i]));
      if (path[i] < range.lower - slack || path[i] > range.upper + slack) return infinity;
    }
    return inner_product(weights_, values) +
           inner_product(process_.path_multipliers[row_], path) / span_;
  }

  PhasedProblem& problem_;
  const MeshProcess& process_;
  std::size_t phase_ = 0;
  std::size_t row_ = 0;
  double t_ = 0;
  double span_ = 0;
  std::vector<double> weights_;
  double size_ = 0;
};

void add_hamiltonian(PhasedProblem& problem, const MeshProcess& process, const Table& costates,
                     ControlSolution& solution) {
  RowHamiltonian hamiltonian(problem, process);
  std::vector<double>& values = solution.trajectory.hamiltonian;
  double most = 0;
  std::size_t worst_row = 0;
  for (const MeshInterval& interval : process.mesh.intervals) {
    if (interval.row == values.size()) {
      values.push_back(hamiltonian.move_to(interval, 0, costates[interval.row]));
    }
    for (std::size_t j = 1; j <= interval.degree; ++j) {
      // Where a costate jumps at the node, its row has the value after the jump.
      const std::size_t row = interval.row + j;
      const Table& before_jump = j < interval.degree ? costates : process.costates;
      values.push_back(hamiltonian.move_to(interval, j, before_jump[row]));
      const double gain = j < interval.degree ? hamiltonian.gain() : 0;
      if (gain > most) std::tie(most, worst_row) = std::pair(gain, row);
    }
  }
  for (double& value : values) value = problem.sign() * value + 0.0;
  solution.maximum_principle_residual = most / std::max(hamiltonian.size(), 1 / process.duration());
  warn_of_better_control(solution.trajectory.time.values[worst_row], solution);
}

std::vector<FittedSeries> fitted_series(const PhasedModel& model, const MeshProcess& process,
                                        Numbers times) {
  std::vector<FittedSeries> series;
  for (const FitModel& fit : model.fits) {
    series.push_back({fit.name, fit.measurements.times, fit.measurements.values});
    LazyFunction function([&] { return fit.function; });
    function.set_parameters(fit.function.parameters());
    for (std::size_t row = 0; row < times.size(); ++row) {
      append(series.back().fitted,
             function({just(times[row]), process.unknowns[row], process.variables}));
    }
  }
  return series;
}

}  // namespace

void extend_controls(const PhasedProblem& problem, const std::vector<Opening>& openings,
                     MeshProcess& process) {
  std::vector<double> unknowns(problem.model.width());
  for (const MeshInterval& interval : process.mesh.intervals) {
    if (interval.row != process.mesh.opening_rows[interval.phase]) continue;
    process.interpolate(interval, 0, unknowns);
    clamp_to_bounds(problem.model.phases[interval.phase], unknowns);
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
      if (!openings[interval.phase].bounds[i]) process.unknowns[interval.row][i] = unknowns[i];
    }
  }
}

void describe_process(PhasedProblem& problem, const std::vector<Opening>& openings,
                      MeshProcess process, const Assessment& assessment,
                      ControlSolution& solution) {
  const PhasedModel& model = problem.model;
  const Mesh& mesh = process.mesh;
  extend_controls(problem, openings, process);
  Trajectory& trajectory = solution.trajectory;
  trajectory = {.time = {{model.whole.time_name}, process.times()},
                .is_algebraic = model.whole.is_algebraic};
  for (std::size_t i = 0; i < model.width(); ++i) {
    (i < model.counts.states ? trajectory.states : trajectory.controls)
        .push_back({widest_range(model, i), process.unknowns.column(i)});
  }
  for (std::size_t i = 0; const Series& state : trajectory.states) {
    trajectory.costates.push_back({{"p_" + state.name}, assessment.costates.column(i++)});
    for (double& value : trajectory.costates.back().values) value = problem.sign() * value + 0.0;
  }
  for (std::size_t j = 0; const double value : process.variables) {
    trajectory.variables.push_back({model.whole.variables[j++].name, value});
  }
  for (std::size_t i = 0; const double value : process.integrals) {
    trajectory.integrals.push_back({model.whole.integrals[i++], value});
  }
  for (const MeshInterval& interval : mesh.intervals) {
    if (interval.row == mesh.opening_rows[interval.phase]) trajectory.mesh.push_back(interval.row);
    trajectory.mesh.push_back(interval.last_row());
  }
  for (std::size_t p = 0; p < model.phases.size() && !model.phases[p].name.empty(); ++p) {
    trajectory.phases.push_back({model.phases[p].name, mesh.opening_rows[p], mesh.closing_row(p)});
  }
  trajectory.fits = fitted_series(model, process, trajectory.time.values);
  add_hamiltonian(problem, process, assessment.costates, solution);
}

std::optional<std::string> broken_at_opening(PhasedProblem& problem, const Opening& opening,
                                             const MeshProcess& process, double tolerance) {
  const ControlModel& model = problem.model.whole;
  const auto is_outside = [&](const Bounded& range, double value) {
    return value < range.lower - tolerance || value > range.upper + tolerance;
  };
  const Numbers unknowns = process.unknowns[0];
  for (std::size_t i = 0; const Bounded& state : model.states) {
    const double value = unknowns[i++];
    if (!is_outside(state, value)) continue;
    return fmt::format("the state '{}' is {:.6g}, outside [{}, {}]", state.name, value, state.lower,
                       state.upper);
  }
  if (opening.settled_rows.empty() || Dependence(model.horizon, 0).count() > 0) return std::nullopt;
  const Numbers path = problem.kernels.front()
                           .values({just(process.boundaries.front()), unknowns, process.variables})
                           .last(problem.path_count());
  for (const std::size_t row : opening.settled_rows) {
    const Bounded& range = model.path_constraints[row];
    if (!is_outside(range, path[row])) continue;
    return fmt::format("the constraint '{}' is missed by {:.4g}", range.name,
                       std::max(range.lower - path[row], path[row] - range.upper));
  }
  return std::nullopt;
}

std::string largest_error(const PhasedProblem& problem, const MeshProcess& process,
                          const Assessment& assessment) {
  const auto worst = std::ranges::max_element(assessment.intervals, {}, [](const IntervalError& e) {
    return std::max(e.local(), e.cumulative());
  });
  const MeshInterval& interval =
      process.mesh.intervals[static_cast<std::size_t>(worst - assessment.intervals.begin())];
  const double states = std::max({worst->state, worst->drift, worst->shift});
  std::string_view what = "the error of the objective arises most";
  if (states > worst->objective) what = "the states are least accurate";
  if (worst->violation > std::max(states, worst->objective)) what = "a constraint is missed most";
  if (std::isinf(states)) what = "the model is undefined between the points";
  return fmt::format("{} near {} = {:.6g}", what, problem.model.whole.time_name,
                     process.time(interval.arc, interval.along(0.5)));
}

}  // namespace costate::detail
