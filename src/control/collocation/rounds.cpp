#include "control/collocation/rounds.hpp"

#include <fmt/format.h>

#include <limits>
#include <utility>

#include "control/collocation/mesh_answer.hpp"
#include "control/collocation/mesh_guess.hpp"
#include "control/collocation/mesh_optimum.hpp"
#include "control/collocation/refinement.hpp"
#include "control/collocation/standard_errors.hpp"
#include "control/grid/grid.hpp"
#include "control/statement/settings.hpp"
#include "costate/control/solver.hpp"
#include "costate/nlp/solvers.hpp"

namespace costate::detail {
namespace {

constexpr std::size_t first_degree = 4;
constexpr std::size_t most_rounds = 40;
/// Refinement has ceased to help if this many rounds have not halved the error.
constexpr std::size_t most_idle_rounds = 6;
/// The unknowns beyond which a mesh is not refined: about a gigabyte of memory.
constexpr std::size_t most_unknowns = 500'000;
/// For a solver of Newton's kind, when another start or mesh is left to try.
constexpr int iterations_of_attempt = 1000;
constexpr int iterations_of_refined_attempt = 500;
constexpr int iterations_of_close_attempt = 100;
/// A start whose relative error is above this is not worth staying close to.
constexpr double close_error = 0.1;
/// The solver's own error must not show in the estimate, but rounding limits what it can reach.
constexpr double tolerance_for_accuracy = 0.01;
constexpr double least_tolerance = 1e-12;
/// On a single mesh, the error beyond which the answer comes with a warning.
constexpr double trusted_error = 1e-2;

/// A solve on one mesh.
struct Solved {
  SolveResult result;
  MeshProcess start;
  MeshProcess process;
  Sizes sizes;
  Assessment assessment;
  double error = std::numeric_limits<double>::quiet_NaN();
};

class MeshRounds {
 public:
  MeshRounds(const ControlProblem& stated, const Solver& solver,
             const TranscriptionOptions& options, const CompileOptions& compile,
             const MeshStart& start, Effort& effort)
      : stated_(stated),
        solver_(solver),
        options_(options),
        compile_(compile),
        given_(start),
        effort_(effort),
        problem_(assemble_with(stated.statement(), start.settings)),
        tolerance_(effort.tolerance()),
        openings_(openings_of(problem_)) {
    if (options.accuracy) {
      tolerance_ = std::min(tolerance_,
                            std::max(tolerance_for_accuracy * *options.accuracy, least_tolerance));
    }
  }

  ControlSolution run() {
    std::optional<Solved> resumed = solve_from_given();
    Solved solved = resumed ? std::move(*resumed) : rescaled(solve_first_mesh());
    note(solved);
    if (solved.result.is_optimal() && options_.accuracy) {
      solved = refine_until(*options_.accuracy, std::move(solved));
    }
    return answer(std::move(solved));
  }

 private:
  /// `density` multiplies the number of intervals.
  [[nodiscard]] Mesh first_mesh(std::size_t density, std::size_t degree = first_degree) const {
    const Grid grid(options_);
    if (!grid.is_even()) return mesh_through(problem_.timeline, grid.fractions(), degree);
    const std::size_t count =
        options_.accuracy ? (grid.intervals() + first_degree - 1) / first_degree : grid.intervals();
    return even_mesh(problem_.timeline, density * count, degree);
  }

  MeshProgram program_for(const MeshProcess& start, const Sizes& sizes) {
    MeshUnits units(sizes);
    if (!stages_ || stages_->units() != units) stages_.emplace(problem_, std::move(units));
    return {problem_, openings_, *stages_, sizes, start};
  }

  /// Left to itself, `interior-point` would see the few new points' residuals, raise its barrier
  /// for all, and lose most of the start. This one's barrier moves the objective by a share of its
  /// error.
  [[nodiscard]] std::optional<InteriorPoint> close_solver(double doubt,
                                                          std::size_t unknowns) const {
    constexpr double barrier_share = 0.01;
    const auto* chosen = dynamic_cast<const InteriorPoint*>(&solver_);
    if (!(doubt < close_error) || (!chosen && solver_.name() != "auto")) return std::nullopt;
    InteriorPoint::Options options = chosen ? chosen->options() : InteriorPoint::Options{};
    options.initial_barrier = barrier_share * doubt / static_cast<double>(unknowns);
    return InteriorPoint(options);
  }

  SolveResult solve_program(const MeshProgram& program, bool is_warm, double tolerance,
                            std::optional<double> doubt) {
    CompiledProblem compiled(program.problem(), compile_);
    if (is_warm) compiled.set_warm_start(program.warm_start());
    const auto attempt = [&](const Solver& solver, bool is_close) {
      SolveOptions options = effort_.rest([&](double value) { return program.as_written(value); });
      options.tolerance = tolerance;
      if (solver.uses_sparsity() && !options.max_iterations) {
        options.max_iterations = doubt ? iterations_of_refined_attempt : iterations_of_attempt;
      }
      if (is_close)
        options.max_iterations = std::min(*options.max_iterations, iterations_of_close_attempt);
      // Another mesh is a better second try than a cold start on this one.
      if (doubt) options.retry = false;
      SolveResult result = costate::solve(compiled, solver, options);
      for (SolveAttempt& each : result.attempts)
        each.objective = program.as_written(each.objective);
      effort_.count(result);
      return result;
    };
    const std::optional<InteriorPoint> close =
        close_solver(doubt.value_or(1), compiled.variable_count());
    if (close && effort_.may_retry()) {
      SolveResult result = attempt(*close, true);
      if (!may_try_again(result)) return result;
    }
    return attempt(solver_, false);
  }

  /// `doubt` is the relative error of the solution that the start was made of, if it was.
  Solved solve_from(const MeshProcess& start, double tolerance, std::optional<double> doubt = {}) {
    const Sizes sizes(problem_, start);
    const MeshProgram program = program_for(start, sizes);
    SolveResult result = solve_program(program, start.has_multipliers, tolerance, doubt);

    MeshProcess process = program.unpack(result);
    unwrap_angles(problem_, process);
    Solved solved{std::move(result), start, process, Sizes(problem_, process)};
    solved.assessment = assess(problem_, process, solved.sizes);
    if (!solved.result.is_optimal()) return solved;
    if (doubt) temper(solved.assessment, process, start, solved.sizes, objectives_);
    objectives_.push_back(process.objective);
    const double of_solver =
        std::max({tolerance, solved.result.violation, solved.result.optimality}) *
        std::max(1.0, program.objective_unit() / solved.sizes.objective);
    solved.error = solved.assessment.error() + of_solver;
    if (!problem_.model.fits.empty() && solved.error <= options_.accuracy.value_or(infinity)) {
      standard_errors_ = standard_errors(problem_, program, solved.result);
    }
    return solved;
  }

  [[nodiscard]] bool may_try_again(const SolveResult& result) const {
    return !result.is_optimal() && result.status != SolveStatus::unbounded &&
           result.status != SolveStatus::stopped && effort_.may_retry();
  }

  /// The optimum on a fixed grid, whose solve has further guesses of its own.
  std::optional<MeshProcess> guess_by_fixed_grid() {
    if (!stated_.statement().is_one_piece()) return std::nullopt;
    const ControlSolution solution =
        ControlSolver(Transcription(stated_, {.scheme = Scheme::radau}), compile_)
            .solve(effort_.rest());
    effort_.count(solution);
    if (!solution.is_optimal()) return std::nullopt;
    return mesh_guess_from(problem_, first_mesh(1), solution.trajectory);
  }

  /// From an earlier optimum that has the shape of this problem, or from the user's trajectory.
  std::optional<Solved> solve_from_given() {
    std::optional<MeshProcess> start;
    if (given_.guess) start = mesh_guess_from(problem_, first_mesh(1), *given_.guess);
    if (const MeshProcess* earlier = given_.earlier ? &given_.earlier->process : nullptr;
        earlier && earlier->boundaries.size() == problem_.timeline.arcs() + 1 &&
        earlier->unknowns.width() == problem_.model.width() &&
        earlier->variables.size() == problem_.model.counts.variables) {
      start = transfer(problem_, *earlier, Mesh(problem_.timeline, earlier->mesh.intervals));
    }
    if (!start) return std::nullopt;
    Solved solved = solve_from(*start, tolerance_);
    if (may_try_again(solved.result)) return std::nullopt;
    return solved;
  }

  /// If every start fails, the answer is that of the first.
  Solved solve_first_mesh() {
    const MeshProcess guess = stated_mesh_guess(problem_, first_mesh(1), Unguessed::integrated);
    Solved first = solve_from(guess, tolerance_);
    if (const auto broken = broken_at_opening(problem_, openings_[0], guess, 100 * tolerance_)) {
      first.result.status = SolveStatus::infeasible;
      first.result.reason = *broken + ", before any control can act";
      return first;
    }
    const std::array<std::function<std::optional<MeshProcess>()>, 3> further_starts{
        [&] { return guess_by_fixed_grid(); },
        [&] { return stated_mesh_guess(problem_, first_mesh(1), Unguessed::held); },
        [&] { return stated_mesh_guess(problem_, first_mesh(4, 2), Unguessed::integrated); }};
    for (const auto& make_start : further_starts) {
      if (!may_try_again(first.result)) break;
      const std::optional<MeshProcess> start = make_start();
      if (!start || effort_.is_spent()) continue;
      Solved other = solve_from(*start, tolerance_);
      if (other.result.is_optimal()) return other;
    }
    if (!first.result.is_optimal()) effort_.blame_limit(first.result);
    return first;
  }

  /// The first solve does not know the size of the objective. If that is large, its damping was too
  /// weak, and it may ring.
  Solved rescaled(Solved first) {
    constexpr double large_objective = 16;
    if (!first.result.is_optimal() || first.sizes.objective < large_objective ||
        problem_.model.counts.controls == 0 || first.error <= options_.accuracy.value_or(0) ||
        effort_.is_spent()) {
      return first;
    }
    objectives_.clear();
    Solved again = solve_from(first.process, tolerance_);
    return std::move(again.result.is_optimal() ? again : first);
  }

  /// A failure may be that of one mesh, or of a tolerance near rounding, so it tries another.
  Solved solve_finer(const Solved& last, double accuracy) {
    // The second try is only a step towards the next round.
    constexpr double relaxed = 30;
    const auto start_for = [&](double aim) {
      return transfer(problem_, last.process,
                      refine(problem_, last.process, last.sizes, last.assessment, aim));
    };
    Solved next = solve_from(start_for(accuracy), tolerance_, last.error);
    if (!may_try_again(next.result)) return next;
    return solve_from(start_for(std::sqrt(accuracy * std::min(last.error, 1.0)) / 2),
                      relaxed * tolerance_, 1);
  }

  Solved refine_until(double accuracy, Solved last) {
    Solved best = last;
    const auto fall_short = [&](SolveStatus status, const std::string& cause) {
      best.result.status = status;
      best.result.reason =
          fmt::format("the estimated error is {:.2g}, not {:.2g}, and {}; {}", best.error, accuracy,
                      cause, largest_error(problem_, best.process, best.assessment));
      effort_.blame_limit(best.result);
      return std::move(best);
    };
    std::size_t idle_rounds = 0;
    for (double mark = last.error; !(last.error <= accuracy);) {
      if (effort_.is_spent()) return fall_short(SolveStatus::stalled, "refinement was cut short");
      if (idle_rounds >= most_idle_rounds || rounds_.size() >= most_rounds) {
        return fall_short(SolveStatus::stalled, "finer meshes have ceased to lower it");
      }
      if (last.result.x.size() > most_unknowns) {
        return fall_short(SolveStatus::stalled, "the mesh has grown as large as it may");
      }
      last = solve_finer(last, accuracy);
      note(last);
      if (!last.result.is_optimal()) {
        return fall_short(last.result.status == SolveStatus::unbounded ? SolveStatus::unbounded
                                                                       : SolveStatus::stalled,
                          fmt::format("the solve on a finer mesh failed ({})", last.result.reason));
      }
      idle_rounds = last.error < mark / 2 || last.error > 1 ? 0 : idle_rounds + 1;
      if (idle_rounds == 0) mark = last.error;
      if (last.error < best.error) best = last;
    }
    return last;
  }

  void note(const Solved& solved) {
    const Mesh& mesh = solved.process.mesh;
    rounds_.push_back({mesh.intervals.size(), mesh.points(), effort_.iterations() - noted_,
                       solved.process.objective, solved.error});
    noted_ = effort_.iterations();
  }

  ControlSolution answer(Solved solved) {
    ControlSolution solution{std::move(solved.result)};
    solution.objective = solved.process.objective;
    solution.scheme = Scheme::radau;
    solution.estimated_error = solved.error;
    const IntervalError& error = solved.assessment.total;
    solution.discretization_error = {error.state + error.drift,
                                     error.objective * solved.sizes.objective};
    solution.rounds = std::move(rounds_);
    solution.standard_errors = std::move(standard_errors_);
    if (solution.is_optimal() && !options_.accuracy && !(solved.error <= trusted_error)) {
      solution.warnings.push_back(
          fmt::format("the mesh is too coarse to trust: {}; ask for an accuracy, which refines it",
                      largest_error(problem_, solved.process, solved.assessment)));
    }
    solution.on_mesh = std::make_shared<const MeshOptimum>(
        MeshOptimum{stated_.statement(), given_.settings, std::move(solved.start), solved.process});
    describe_process(problem_, openings_, std::move(solved.process), solved.assessment, solution);
    return solution;
  }

  const ControlProblem& stated_;
  const Solver& solver_;
  const TranscriptionOptions& options_;
  const CompileOptions& compile_;
  const MeshStart& given_;
  Effort& effort_;
  PhasedProblem problem_;
  double tolerance_;
  std::vector<Opening> openings_;
  std::optional<CollocationStages> stages_;
  std::vector<MeshRound> rounds_;
  std::vector<double> objectives_;  // Of the solves that succeeded.
  int noted_ = 0;                   // The iterations that `rounds_` accounts for.
  std::vector<double> standard_errors_;
};

}  // namespace

ControlSolution solve_by_collocation(const ControlProblem& problem, const Solver& solver,
                                     const TranscriptionOptions& options,
                                     const CompileOptions& compile, const MeshStart& start,
                                     Effort& effort) {
  if (options.accuracy && !(*options.accuracy > 0 && *options.accuracy < 1)) {
    throw Error(fmt::format("the accuracy must lie between 0 and 1, but is {}", *options.accuracy));
  }
  if (options.form == Form::reduced) {
    throw Error(
        "an accuracy, phases, algebraic unknowns, interior points and measurements need "
        "collocation, which has no reduced form");
  }
  return MeshRounds(problem, solver, options, compile, start, effort).run();
}

}  // namespace costate::detail
