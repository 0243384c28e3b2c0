#include "control/predictive/sensitivity.hpp"

#include <limits>

#include "control/statement/settings.hpp"

namespace costate::detail {
namespace {

std::vector<double> central_difference(Numbers below, Numbers above, double step) {
  std::vector<double> slopes(below.size());
  for (std::size_t k = 0; k < slopes.size(); ++k) slopes[k] = (above[k] - below[k]) / (2 * step);
  return slopes;
}

std::vector<std::vector<double>> central_difference(const Table& below, const Table& above,
                                                    double step) {
  std::vector<std::vector<double>> columns(below.width());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i] = central_difference(below.column(i), above.column(i), step);
  }
  return columns;
}

}  // namespace

// Unknowns differ from what they stand for only by a unit, so for them this difference has no error
// but rounding. For the states that the reduced form integrates, its error is about 1e-10.
ControlSensitivity::Derivative as_control_derivative(
    const Sensitivity::Derivative& derivative, Numbers x, double size,
    const std::function<Process(double, Numbers)>& unpack) {
  // Near the cube root of the precision, as suits a central difference.
  constexpr double relative_step = 1e-5;
  const double speed = largest_of(x.size(), [&](std::size_t j) {
    return std::abs(derivative.x[j]) / std::max(1.0, std::abs(x[j]));
  });
  const double step = relative_step / std::max(speed, 1 / size);
  const auto moved = [&](double change) {
    std::vector<double> unknowns(x.begin(), x.end());
    add_multiple(unknowns, change, derivative.x);
    return unpack(change, unknowns);
  };
  const Process below = moved(-step);
  const Process above = moved(step);
  return {derivative.parameter, derivative.objective, central_difference(below.x, above.x, step),
          central_difference(below.u, above.u, step),
          central_difference(below.variables, above.variables, step)};
}

ControlSensitivity control_sensitivity(const Transcribed& transcribed, Kernels& kernels,
                                       CompiledProblem& program, const SolveResult& optimum) {
  const Sensitivity of_program = sensitivity(program, optimum);
  const Numbers parameters = program.problem().tape.parameters();
  ControlSensitivity result{.warnings = of_program.warnings};
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    const auto unpack = [&](double change, Numbers unknowns) {
      std::vector<double> changed(parameters.begin(), parameters.end());
      changed[k] += change;
      kernels.set_parameters(changed);
      Process process = transcribed.unpack(unknowns, kernels);
      kernels.set_parameters(parameters);
      return process;
    };
    result.derivatives.push_back(as_control_derivative(
        of_program.derivatives[k], optimum.x, std::max(1.0, std::abs(parameters[k])), unpack));
  }

  add_feedback_gain(transcribed.discretization().model, result);
  return result;
}

void add_feedback_gain(const ControlModel& model, ControlSensitivity& result) {
  result.feedback_gain.assign(
      model.controls.size(),
      std::vector(model.states.size(), std::numeric_limits<double>::quiet_NaN()));
  for (std::size_t i = 0; const std::optional<std::size_t> setting : initial_settings(model)) {
    for (std::size_t j = 0; setting && j < model.controls.size(); ++j) {
      result.feedback_gain[j][i] = result.derivatives[*setting].controls[j].front();
    }
    ++i;
  }
}

}  // namespace costate::detail
