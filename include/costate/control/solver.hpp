#pragma once

#include <memory>

#include "costate/control/sensitivity.hpp"
#include "costate/control/solution.hpp"
#include "costate/control/transcription.hpp"
#include "costate/nlp/solver.hpp"

namespace costate {

namespace detail {
struct ControlSolverState;
class MeshSolver;

/// A solver that can do better when it knows which transcription its problem came from.
class StageFollower {
 public:
  /// Both this and the transcription must outlive the result.
  [[nodiscard]] virtual std::unique_ptr<Solver> following(
      const Transcription& transcription) const = 0;

 protected:
  ~StageFollower() = default;
};
}  // namespace detail

/// A control problem transcribed and compiled once, to be solved again and again. Each solve starts
/// warm from the last optimum, if there is one.
///
/// Where `solve` would use collocation, so does this, from the last optimum's mesh. It then has no
/// `transcription` and no `shift`, and compiles a program for each mesh.
class ControlSolver {
 public:
  explicit ControlSolver(const Transcription& transcription, const CompileOptions& options = {});
  explicit ControlSolver(const ControlProblem& problem, const TranscriptionOptions& options = {});
  ControlSolver(ControlSolver&& other) noexcept;
  ControlSolver& operator=(ControlSolver&& other) noexcept;
  ~ControlSolver();

  /// Under `Form::automatic`, it is the one that suited the last solver.
  [[nodiscard]] const Transcription& transcription() const;

  void set_parameter(ParameterId parameter, double value);
  /// Changes the number that the problem gives a state at first. It is an `Error` if it gives none.
  void set_initial_state(StateId which, double value);
  /// The same for all states.
  void set_initial_state(ConstVectorView x);
  /// Makes the next solve start from `guess`, which may be on another grid.
  void set_guess(const Trajectory& guess);
  /// For predictive control: moves the next start, with its multipliers, that many intervals
  /// earlier. The last interval is repeated.
  void shift(std::size_t intervals = 1);

  /// Solves with the solver `auto`.
  [[nodiscard]] ControlSolution solve(const SolveOptions& options = {});
  [[nodiscard]] ControlSolution solve(const Solver& solver, const SolveOptions& options = {});

  /// How `optimum` moves with the parameters and the initial state. It must be this solver's answer
  /// to the problem as it now stands.
  [[nodiscard]] ControlSensitivity sensitivity(const ControlSolution& optimum);

 private:
  [[nodiscard]] detail::ControlSolverState& state() const;

  void choose_form_for(const Solver& solver);

  std::unique_ptr<detail::ControlSolverState> state_;
  std::unique_ptr<detail::MeshSolver> on_mesh_;  // In its place, under collocation.
};

/// Solves once, with the solver `auto`: on the fixed grid, or by collocation if an accuracy is
/// given or the problem has phases, algebraic unknowns, points or measurements.
[[nodiscard]] ControlSolution solve(const ControlProblem& problem,
                                    const TranscriptionOptions& transcription = {},
                                    const SolveOptions& options = {});
/// The same with any solver, in the form that suits it unless one is given.
[[nodiscard]] ControlSolution solve(const ControlProblem& problem, const Solver& solver,
                                    const TranscriptionOptions& transcription = {},
                                    const SolveOptions& options = {},
                                    const CompileOptions& compile = {});

}  // namespace costate
