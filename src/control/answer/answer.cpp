#include "control/answer/answer.hpp"

#include <fmt/format.h>

#include <limits>

#include "control/answer/accuracy.hpp"
#include "control/answer/between_nodes.hpp"
#include "control/answer/diagnosis.hpp"

namespace costate::detail {
namespace {

/// Withdraws `optimal` from a point that solves the transcription but not the problem.
void judge_grid(const Discretization& d, Kernels& kernels, const Process& process,
                ControlSolution& solution) {
  const Accuracy accuracy = assess_accuracy(d, kernels, process);
  solution.discretization_error = accuracy.error;
  if (solution.is_optimal() && accuracy.blow_up) {
    solution.status = SolveStatus::not_a_number;
    solution.reason =
        fmt::format("the grid has an optimum, but when its control is integrated more finely, {}",
                    *accuracy.blow_up);
  }
  if (solution.is_optimal() && accuracy.warning) solution.warnings.push_back(*accuracy.warning);
  if (solution.is_optimal() && !accuracy.warning) return;
  if (auto stiff = stiffness_warning(d, kernels, process)) solution.warnings.push_back(*stiff);
}

void explain_failure(const Discretization& d, Kernels& kernels, const Process& process,
                     double tolerance, ControlSolution& solution) {
  if (const Shortfall miss = initial_miss(d, kernels, process); miss.amount > tolerance) {
    solution.status = SolveStatus::infeasible;
    solution.violation = std::max(solution.violation, miss.amount);
    solution.reason = fmt::format("{}, before any control can act", miss.description);
    return;
  }
  if (solution.is_optimal()) {
    // The reduced form never notices the loss of a state that nothing depends on.
    if (are_finite(process.x[process.intervals()])) return;
    solution.status = SolveStatus::not_a_number;
  }
  const std::optional<std::string> fault = find_fault(d, kernels, process, tolerance);
  if (!fault) return;
  solution.reason =
      solution.status == SolveStatus::infeasible
          ? fmt::format(
                "no admissible control was found by a local search; under the nearest one, {}",
                *fault)
          : fmt::format("under the last control, {} ({})", *fault, solution.reason);
}

}  // namespace

void warn_of_better_control(double time, ControlSolution& solution) {
  constexpr double suspicious_gain = 0.1;
  if (!solution.is_optimal() || !(solution.maximum_principle_residual > suspicious_gain)) return;
  solution.warnings.push_back(fmt::format(
      "the maximum principle fails near {} = {:.4g}, where another control improves the "
      "Hamiltonian: this may be only a local optimum",
      solution.trajectory.time.name, time));
}

Trajectory make_trajectory(const ControlModel& model, const Process& process,
                           const Costates& costates) {
  const auto as_written = [&](std::vector<double> values) {
    if (model.sense == Sense::maximize) {
      for (double& value : values) value = 0 - value;  // Unlike -value, it never gives -0.
    }
    return values;
  };
  Trajectory trajectory{.time = {{model.time_name}, process.times},
                        .hamiltonian = as_written(costates.hamiltonian),
                        .is_algebraic = model.is_algebraic};
  for (std::size_t i = 0; i < model.states.size(); ++i) {
    const Bounded& state = model.states[i];
    trajectory.states.push_back({state, process.x.column(i)});
    trajectory.costates.push_back({{"p_" + state.name}, as_written(costates.p.column(i))});
  }
  for (std::size_t j = 0; j < model.controls.size(); ++j) {
    trajectory.controls.push_back({model.controls[j], process.u.column(j)});
  }
  for (std::size_t j = 0; j < model.variables.size(); ++j) {
    trajectory.variables.push_back({model.variables[j].name, process.variables[j]});
  }
  for (std::size_t i = 0; i < model.integrals.size(); ++i) {
    trajectory.integrals.push_back({model.integrals[i], process.integrals[process.intervals()][i]});
  }
  return trajectory;
}

ControlSolution make_answer(const Transcribed& transcribed, Kernels& kernels, SolveResult result,
                            const SolveOptions& options) {
  const Discretization& d = transcribed.discretization();
  result.multipliers.resize(transcribed.problem().constraint_count());
  const Process process = transcribed.unpack(result.x, kernels);
  const Multipliers multipliers = transcribed.multipliers(result);
  const Costates costates = find_costates(d, kernels, process, multipliers);
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  ControlSolution solution{
      std::move(result), make_trajectory(d.model, process, costates), unknown, {unknown, unknown}};
  solution.scheme = d.scheme;
  explain_failure(d, kernels, process, 100 * options.tolerance, solution);
  if (!options.diagnose) return solution;

  const HamiltonianGain gain =
      maximum_principle_residual(d, kernels, process, multipliers, costates);
  solution.maximum_principle_residual = gain.size;
  judge_grid(d, kernels, process, solution);
  if (solution.is_optimal()) {
    if (auto broken = warning_between_nodes(d, kernels, process)) {
      solution.warnings.push_back(*broken);
    }
  }
  warn_of_better_control(process.times[gain.interval], solution);
  return solution;
}

}  // namespace costate::detail
