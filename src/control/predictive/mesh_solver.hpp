#pragma once

#include "control/collocation/rounds.hpp"
#include "costate/control/sensitivity.hpp"
#include "steps/lists.hpp"

namespace costate::detail {

/// What a `ControlSolver` is for a problem that needs collocation.
class MeshSolver {
 public:
  MeshSolver(const ControlProblem& problem, TranscriptionOptions options);

  void set_parameter(ParameterId parameter, double value);
  void set_initial_state(StateId which, double value);
  void set_initial_state(Numbers x);
  void set_guess(const Trajectory& guess);

  [[nodiscard]] ControlSolution solve(const Solver& solver, const SolveOptions& options);
  [[nodiscard]] ControlSensitivity sensitivity(const ControlSolution& optimum) const;

 private:
  void set_settings(std::vector<double> values);

  ControlProblem problem_;
  TranscriptionOptions options_;
  ControlModel model_;
  std::vector<NamedValue> stated_;  // The settings.
  MeshStart start_;
};

}  // namespace costate::detail
