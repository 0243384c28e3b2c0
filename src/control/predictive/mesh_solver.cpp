#include "control/predictive/mesh_solver.hpp"

#include <utility>

#include "control/collocation/mesh_optimum.hpp"
#include "control/predictive/mesh_sensitivity.hpp"
#include "control/predictive/sensitivity.hpp"
#include "control/solve.hpp"
#include "control/statement/handles.hpp"
#include "control/statement/settings.hpp"

namespace costate::detail {

MeshSolver::MeshSolver(const ControlProblem& problem, TranscriptionOptions options)
    : problem_(problem),
      options_(std::move(options)),
      model_(assemble(problem_.statement()).whole),
      stated_(settings_of(problem_.statement())) {
  for (const NamedValue& setting : stated_) start_.settings.push_back(setting.value);
}

void MeshSolver::set_settings(std::vector<double> values) {
  for (std::size_t k = 0; k < values.size(); ++k) check_setting(stated_[k].name, values[k]);
  start_.settings = std::move(values);
}

void MeshSolver::set_parameter(ParameterId parameter, double value) {
  const auto parameters = std::span(stated_).first(problem_.statement().parameters.size());
  named_entry_of("parameter", parameters, parameter);
  std::vector<double> values = start_.settings;
  values[parameter.index] = value;
  set_settings(std::move(values));
}

void MeshSolver::set_initial_state(StateId which, double value) {
  named_entry_of("state", model_.states, which);
  std::vector<double> values = start_.settings;
  values[initial_setting(model_, which.index)] = value;
  set_settings(std::move(values));
}

void MeshSolver::set_initial_state(Numbers x) {
  check_size("states", x.size(), model_.states.size());
  std::vector<double> values = start_.settings;
  for (std::size_t i = 0; i < x.size(); ++i) values[initial_setting(model_, i)] = x[i];
  set_settings(std::move(values));
}

void MeshSolver::set_guess(const Trajectory& guess) {
  check_size("states in the guess", guess.states.size(), model_.states.size());
  check_size("controls in the guess", guess.controls.size(), model_.controls.size());
  check_size("variables in the guess", guess.variables.size(), model_.variables.size());
  if (guess.time.values.size() < 2) throw Error("a guess needs at least two times");
  start_.guess = guess;
  start_.earlier.reset();
}

ControlSolution MeshSolver::solve(const Solver& solver, const SolveOptions& options) {
  ControlSolution solution = solve_once(problem_, solver, options_, options, {}, start_);
  if (solution.is_optimal()) {
    start_.earlier = solution.on_mesh;
    start_.guess.reset();
  }
  return solution;
}

ControlSensitivity MeshSolver::sensitivity(const ControlSolution& optimum) const {
  if (optimum.on_mesh && optimum.on_mesh->settings != start_.settings) {
    throw Error(
        "sensitivities need an optimum, but this is not one of the problem as it now stands: solve "
        "it again after changing its parameters");
  }
  MeshSensitivity of_mesh(optimum);
  ControlSensitivity result;
  for (std::size_t k = 0; k < stated_.size(); ++k) {
    result.derivatives.push_back(of_mesh.by_setting(k));
  }
  result.warnings = of_mesh.warnings();
  add_feedback_gain(model_, result);
  return result;
}

}  // namespace costate::detail
