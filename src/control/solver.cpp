#include "costate/control/solver.hpp"

#include "control/answer/answer.hpp"
#include "control/grid/guess.hpp"
#include "control/grid/interpolate.hpp"
#include "control/predictive/mesh_solver.hpp"
#include "control/predictive/plan_shift.hpp"
#include "control/predictive/sensitivity.hpp"
#include "control/retry.hpp"
#include "control/solve.hpp"
#include "control/statement/handles.hpp"
#include "control/statement/settings.hpp"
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
    return initial_setting(d().model, state);
  }

  void set_parameters(std::vector<double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i]))
        check_setting(transcription.problem().tape.parameter_name(i), values[i]);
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

  /// What it takes to change the form, if that was left `automatic`.
  struct OpenForm {
    ControlProblem problem;
    TranscriptionOptions options;
    std::optional<Trajectory> guess = {};  ///< The last that was given or found.
    std::unique_ptr<ControlSolverState> other = {};
  };
  std::unique_ptr<OpenForm> open_form;
};

}  // namespace detail

ControlSolver::ControlSolver(const Transcription& transcription, const CompileOptions& options)
    : state_(std::make_unique<detail::ControlSolverState>(transcription, options)) {}

ControlSolver::ControlSolver(const ControlProblem& problem, const TranscriptionOptions& options) {
  if (detail::needs_collocation(problem, options)) {
    on_mesh_ = std::make_unique<detail::MeshSolver>(problem, options);
    return;
  }
  state_ = std::make_unique<detail::ControlSolverState>(Transcription(problem, options),
                                                        CompileOptions{});
  if (options.form != Form::automatic) return;
  using OpenForm = detail::ControlSolverState::OpenForm;
  state_->open_form = std::make_unique<OpenForm>(OpenForm{problem, options});
}

ControlSolver::ControlSolver(ControlSolver&& other) noexcept = default;
ControlSolver& ControlSolver::operator=(ControlSolver&& other) noexcept = default;
ControlSolver::~ControlSolver() = default;

detail::ControlSolverState& ControlSolver::state() const {
  if (on_mesh_)
    throw Error("this ControlSolver uses collocation, so it has no fixed grid to give or to shift");
  if (!state_) throw Error("this ControlSolver has been moved from");
  return *state_;
}

const Transcription& ControlSolver::transcription() const { return state().transcription; }

void ControlSolver::set_parameter(ParameterId parameter, double value) {
  if (on_mesh_) return on_mesh_->set_parameter(parameter, value);
  detail::check_index("parameter", parameter.index,
                      transcription().model().dynamics.parameter_count());
  detail::check_same_origin(
      "parameter", parameter.index, parameter.origin.name,
      detail::name_hash(transcription().problem().tape.parameter_name(parameter.index)));
  std::vector<double> values = state().parameters;
  values[parameter.index] = value;
  state().set_parameters(std::move(values));
}

void ControlSolver::set_initial_state(StateId which, double value) {
  if (on_mesh_) return on_mesh_->set_initial_state(which, value);
  detail::named_entry_of("state", transcription().model().states, which);
  std::vector<double> values = state().parameters;
  values[state().initial_parameter(which.index)] = value;
  state().set_parameters(std::move(values));
}

void ControlSolver::set_initial_state(ConstVectorView x) {
  if (on_mesh_) return on_mesh_->set_initial_state(x);
  detail::check_size("states", x.size(), transcription().model().states.size());
  std::vector<double> values = state().parameters;
  for (std::size_t i = 0; i < x.size(); ++i) values[state().initial_parameter(i)] = x[i];
  state().set_parameters(std::move(values));
}

void ControlSolver::set_guess(const Trajectory& guess) {
  if (on_mesh_) return on_mesh_->set_guess(guess);
  detail::ControlSolverState& s = state();
  s.program.set_start(s.transcription.data().pack(detail::interpolate(s.d(), s.kernels, guess)));
  s.starts_at_first_guess = false;
  if (s.open_form) s.open_form->guess = guess;
}

void ControlSolver::choose_form_for(const Solver& solver) {
  const Form form = solver.uses_sparsity() ? Form::simultaneous : Form::reduced;
  if (!state().open_form || transcription().form() == form) return;
  auto& open = *state_->open_form;
  if (!open.other) {
    open.options.form = form;
    open.other = std::make_unique<detail::ControlSolverState>(
        Transcription(open.problem, open.options), CompileOptions{});
  }
  open.other->set_parameters(state_->parameters);
  open.other->open_form = std::move(state_->open_form);
  std::swap(state_, open.other);
  if (open.guess) set_guess(*open.guess);
}

void ControlSolver::shift(std::size_t intervals) {
  detail::ControlSolverState& s = state();
  if (!s.shift) s.shift.emplace(s.transcription.problem());
  for (std::size_t k = 0; k < std::min(intervals, s.d().grid.intervals()); ++k)
    s.shift->apply(s.program);
}

ControlSensitivity ControlSolver::sensitivity(const ControlSolution& optimum) {
  if (on_mesh_) return on_mesh_->sensitivity(optimum);
  detail::ControlSolverState& s = state();
  return detail::control_sensitivity(s.transcription.data(), s.kernels, s.program, optimum);
}

ControlSolution ControlSolver::solve(const SolveOptions& options) {
  return solve(*nlp_solver("auto"), options);
}

ControlSolution ControlSolver::solve(const Solver& solver, const SolveOptions& options) {
  if (on_mesh_) return on_mesh_->solve(solver, options);
  choose_form_for(solver);
  detail::ControlSolverState& s = state();
  const auto* follower = dynamic_cast<const detail::StageFollower*>(&solver);
  const std::unique_ptr<Solver> staged = follower ? follower->following(s.transcription) : nullptr;
  const Solver& chosen = staged ? *staged : solver;
  const detail::Transcribed& transcribed = s.transcription.data();
  if (s.starts_at_first_guess &&
      !std::ranges::equal(s.parameters, transcribed.problem().tape.parameters())) {
    s.program.set_start(transcribed.pack(detail::first_guess(s.d(), s.kernels)));
  }
  SolveResult result =
      s.starts_at_first_guess
          ? detail::solve_from_guesses(transcribed, s.kernels, s.program, chosen, options)
          : costate::solve(s.program, chosen, options);
  ControlSolution solution =
      detail::make_answer(transcribed, s.kernels, std::move(result), options);
  if (solution.is_optimal()) {
    s.program.set_warm_start(solution);
    s.starts_at_first_guess = false;
    if (s.open_form) s.open_form->guess = solution.trajectory;
  }
  return solution;
}

}  // namespace costate
