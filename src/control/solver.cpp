#include "costate/control/solver.hpp"

#include <fmt/core.h>

#include "control/answer/answer.hpp"
#include "control/grid/guess.hpp"
#include "control/grid/interpolate.hpp"
#include "control/predictive/plan_shift.hpp"
#include "control/predictive/sensitivity.hpp"
#include "control/retry.hpp"
#include "costate/nlp/solvers.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace detail {

struct ControlSolverState {
  ControlSolverState(const Transcription& transcribed, const CompileOptions& options)
      : transcription(transcribed), program(transcribed.problem(), options), kernels(d()) {
    append(parameters, transcription.problem().tape.parameters());
  }

  [[nodiscard]] const Discretization& d() const { return transcription.data().discretization(); }

  /// The parameter that holds the initial value of a state.
  [[nodiscard]] std::size_t initial_parameter(std::size_t state) const {
    check_index("state", state, d().counts.states);
    if (const auto parameter = d().initial_parameters[state]) return *parameter;
    throw Error(
        fmt::format("the initial value of '{}' cannot be set: the problem gives it no number",
                    d().model.states[state].name));
  }

  void set_parameters(std::vector<double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (std::isfinite(values[i])) continue;
      throw Error(fmt::format("'{}' must be finite, but is {}",
                              transcription.problem().tape.parameter_name(i), values[i]));
    }
    parameters = std::move(values);
    program.set_parameters(parameters);
    kernels.set_parameters(parameters);
  }

  Transcription transcription;
  CompiledProblem program;
  Kernels kernels;
  std::vector<double> parameters;
  std::optional<PlanShift> shift;
  /// Whether the start is still the model's own guess, which follows the parameters.
  bool starts_at_first_guess = true;
};

}  // namespace detail

ControlSolver::ControlSolver(const Transcription& transcription, const CompileOptions& options)
    : state_(std::make_unique<detail::ControlSolverState>(transcription, options)) {}

ControlSolver::ControlSolver(const ControlProblem& problem, const TranscriptionOptions& options)
    : ControlSolver(Transcription(problem, options)) {}

ControlSolver::ControlSolver(ControlSolver&& other) noexcept = default;
ControlSolver& ControlSolver::operator=(ControlSolver&& other) noexcept = default;
ControlSolver::~ControlSolver() = default;

detail::ControlSolverState& ControlSolver::state() const {
  if (!state_) throw Error("this ControlSolver has been moved from");
  return *state_;
}

const Transcription& ControlSolver::transcription() const { return state().transcription; }

void ControlSolver::set_parameter(ParameterId parameter, double value) {
  detail::check_index("parameter", parameter.index,
                      transcription().model().dynamics.parameter_count());
  std::vector<double> values = state().parameters;
  values[parameter.index] = value;
  state().set_parameters(std::move(values));
}

void ControlSolver::set_initial_state(StateId which, double value) {
  std::vector<double> values = state().parameters;
  values[state().initial_parameter(which.index)] = value;
  state().set_parameters(std::move(values));
}

void ControlSolver::set_initial_state(ConstVectorView x) {
  detail::check_size("states", x.size(), transcription().model().states.size());
  std::vector<double> values = state().parameters;
  for (std::size_t i = 0; i < x.size(); ++i) values[state().initial_parameter(i)] = x[i];
  state().set_parameters(std::move(values));
}

void ControlSolver::set_guess(const Trajectory& guess) {
  detail::ControlSolverState& s = state();
  s.program.set_start(s.transcription.data().pack(detail::interpolate(s.d(), s.kernels, guess)));
  s.starts_at_first_guess = false;
}

void ControlSolver::shift(std::size_t intervals) {
  detail::ControlSolverState& s = state();
  if (!s.shift) s.shift.emplace(s.transcription.problem());
  for (std::size_t k = 0; k < std::min(intervals, s.d().grid.intervals()); ++k)
    s.shift->apply(s.program);
}

ControlSensitivity ControlSolver::sensitivity(const ControlSolution& optimum) {
  detail::ControlSolverState& s = state();
  return detail::control_sensitivity(s.transcription.data(), s.kernels, s.program, optimum);
}

ControlSolution ControlSolver::solve(const SolveOptions& options) {
  return solve(*nlp_solver("auto"), options);
}

ControlSolution ControlSolver::solve(const Solver& solver, const SolveOptions& options) {
  detail::ControlSolverState& s = state();
  const detail::Transcribed& transcribed = s.transcription.data();
  if (s.starts_at_first_guess &&
      !std::ranges::equal(s.parameters, transcribed.problem().tape.parameters())) {
    s.program.set_start(transcribed.pack(detail::first_guess(s.d(), s.kernels)));
  }
  SolveResult result =
      s.starts_at_first_guess
          ? detail::solve_from_guesses(transcribed, s.kernels, s.program, solver, options)
          : costate::solve(s.program, solver, options);
  ControlSolution solution =
      detail::make_answer(transcribed, s.kernels, std::move(result), options);
  if (solution.is_optimal()) {
    s.program.set_warm_start(solution);
    s.starts_at_first_guess = false;
  }
  return solution;
}

ControlSolution solve(const ControlProblem& problem, const TranscriptionOptions& transcription,
                      const SolveOptions& options) {
  return ControlSolver(problem, transcription).solve(options);
}

ControlSolution solve(const ControlProblem& problem, const Solver& solver,
                      const TranscriptionOptions& transcription, const SolveOptions& options,
                      const CompileOptions& compile) {
  TranscriptionOptions chosen = transcription;
  if (chosen.form == Form::automatic && !solver.uses_sparsity()) chosen.form = Form::reduced;
  return ControlSolver(Transcription(problem, chosen), compile).solve(solver, options);
}

}  // namespace costate
