// Solving a problem once: choosing the transcription, changing it if it fails, and saying how far
// its optimum may be from the true one.

#include "control/solve.hpp"

#include <fmt/format.h>

#include <utility>

#include "control/answer/accuracy.hpp"
#include "control/answer/grid_error.hpp"
#include "control/grid/transcribed.hpp"
#include "control/schemes/tableau.hpp"
#include "control/statement/epigraph.hpp"
#include "costate/control/solver.hpp"
#include "costate/nlp/solvers.hpp"

namespace costate {
namespace detail {
namespace {

/// The relative error of an optimum beyond which it comes with a warning.
constexpr double warned_error = 1e-2;

/// Beyond this, the grids are too far from their limit to extrapolate from.
constexpr double wildest_estimate = 0.5;

void add_estimate(double error, ControlSolution& solution) {
  if (error <= wildest_estimate) solution.estimated_error = error;
  if (!(error > warned_error)) return;
  const std::string doubt =
      error <= wildest_estimate
          ? fmt::format("the optimum of this grid may be {:.2g}% from the true one", 100 * error)
          : "other grids have quite different optima, so this one may be far from the true one";
  solution.warnings.push_back(doubt + "; ask for an accuracy (--accuracy), which refines the grid");
}

/// Whether another discretisation might do better.
bool may_be_scheme_failure(const ControlSolution& solution) {
  return solution.status == SolveStatus::infeasible || solution.status == SolveStatus::stalled ||
         solution.status == SolveStatus::not_a_number ||
         solution.status == SolveStatus::iteration_limit;
}

class SingleSolve {
 public:
  SingleSolve(const ControlProblem& problem, const Solver& solver, TranscriptionOptions options,
              const SolveOptions& limits, const CompileOptions& compile, const MeshStart& start)
      : problem_(problem),
        solver_(solver),
        options_(std::move(options)),
        compile_(compile),
        start_(start),
        effort_(limits) {}

  ControlSolution run() {
    ControlSolution solution =
        needs_collocation(problem_, options_) ? collocate() : solve_on_fixed_grid();
    effort_.charge_to(solution);
    // The unknowns that stand for kinks are no part of the answer.
    const Counts counts = problem_.statement().counts();
    solution.trajectory.controls.resize(counts.controls);
    solution.trajectory.is_algebraic.resize(counts.controls);
    solution.trajectory.variables.resize(counts.variables);
    if (!solution.standard_errors.empty()) solution.standard_errors.resize(counts.variables);
    return solution;
  }

 private:
  /// Further constraints would only burden a method that works in the space of controls.
  [[nodiscard]] ControlProblem smoothed(Kinks kinks) const {
    if (!solver_.uses_sparsity() || options_.form == Form::reduced) return problem_;
    std::optional<Statement> smooth = in_epigraph_form(problem_.statement(), kinks);
    return smooth ? ControlProblem(std::move(*smooth)) : problem_;
  }

  ControlSolution collocate() {
    return solve_by_collocation(smoothed(Kinks::all), solver_, options_, compile_, start_, effort_);
  }

  [[nodiscard]] Transcription transcribe(const ControlProblem& problem, Scheme scheme) const {
    TranscriptionOptions chosen = options_;
    chosen.scheme = scheme;
    if (chosen.form == Form::automatic && !solver_.uses_sparsity()) chosen.form = Form::reduced;
    return Transcription(problem, chosen);
  }

  ControlSolution solve_on(const Transcription& transcription) {
    ControlSolver solver(transcription, compile_);
    ControlSolution solution = solver.solve(solver_, effort_.rest());
    effort_.count(solution);
    return solution;
  }

  ControlSolution solve_on_fixed_grid() {
    const ControlProblem problem = smoothed(Kinks::in_controls);
    const Transcription given = transcribe(problem, options_.scheme);
    const bool may_change = options_.may_change_scheme && effort_.may_retry() &&
                            given.form() == Form::simultaneous &&
                            !tableau_of(options_.scheme).is_implicit();
    ControlSolution solution = may_change ? solve_by_best_scheme(problem, given) : solve_on(given);
    if (solution.is_optimal() && solution.rounds.empty() && options_.estimates_error &&
        effort_.diagnoses()) {
      add_estimate(estimate_grid_error(problem, options_, solution, compile_, effort_), solution);
    }
    return solution;
  }

  /// By the given explicit scheme unless it is unstable or fails, and otherwise by Radau's.
  ControlSolution solve_by_best_scheme(const ControlProblem& problem, const Transcription& given) {
    const std::string_view name = to_string(given.scheme());
    const auto changed = [&](ControlSolution solution, std::string_view cause) {
      solution.warnings.insert(
          solution.warnings.begin(),
          fmt::format("{} {}, so the solve went on with radau{}", name, cause,
                      solution.rounds.empty() ? "" : ", with a control at each of its points"));
      return solution;
    };
    std::optional<ControlSolution> first;
    bool is_unstable = is_hopelessly_stiff(given.data().discretization());
    if (!is_unstable) {
      first = solve_on(given);
      is_unstable = std::ranges::any_of(first->warnings, is_stiffness_warning);
      if (effort_.is_spent() || !(is_unstable || may_be_scheme_failure(*first))) return *first;
    }
    const std::string_view cause =
        is_unstable ? "is unstable on this stiff system" : "found no optimum, and may be unstable";
    ControlSolution second = changed(solve_on(transcribe(problem, Scheme::radau)), cause);
    if (second.is_optimal()) return second;
    if (!effort_.is_spent() && second.status != SolveStatus::unbounded) {
      ControlSolution third = collocate();
      if (third.is_optimal() && third.estimated_error < 1) return changed(std::move(third), cause);
    }
    ControlSolution failed = first && (!is_unstable || first->is_optimal()) ? *first : second;
    if (!failed.is_optimal()) effort_.blame_limit(failed);
    return failed;
  }

  const ControlProblem& problem_;
  const Solver& solver_;
  TranscriptionOptions options_;
  const CompileOptions& compile_;
  const MeshStart& start_;
  Effort effort_;
};

}  // namespace

bool needs_collocation(const ControlProblem& problem, const TranscriptionOptions& options) {
  const Statement& statement = problem.statement();
  return options.accuracy || !statement.is_one_piece() ||
         std::ranges::any_of(statement.controls, &DeclaredUnknown::is_algebraic);
}

ControlSolution solve_once(const ControlProblem& problem, const Solver& solver,
                           const TranscriptionOptions& transcription, const SolveOptions& options,
                           const CompileOptions& compile, const MeshStart& start) {
  return SingleSolve(problem, solver, transcription, options, compile, start).run();
}

}  // namespace detail

ControlSolution solve(const ControlProblem& problem, const TranscriptionOptions& transcription,
                      const SolveOptions& options) {
  return solve(problem, *nlp_solver("auto"), transcription, options);
}

ControlSolution solve(const ControlProblem& problem, const Solver& solver,
                      const TranscriptionOptions& transcription, const SolveOptions& options,
                      const CompileOptions& compile) {
  return detail::solve_once(problem, solver, transcription, options, compile, {});
}

}  // namespace costate
