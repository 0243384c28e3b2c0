#include "control/retry.hpp"

#include <utility>

#include "control/grid/guess.hpp"

namespace costate::detail {
namespace {

/// A good guess needs far fewer, and a problem with no solution should not take long to say so.
constexpr int most_iterations_of_retry = 300;

bool is_dead_end(SolveStatus status) {
  return status == SolveStatus::infeasible || status == SolveStatus::stalled ||
         status == SolveStatus::not_a_number || status == SolveStatus::iteration_limit;
}

void add_work(const SolveResult& other, SolveResult& result) {
  result.iterations += other.iterations;
  result.evaluations.values += other.evaluations.values;
  result.evaluations.gradients += other.evaluations.gradients;
  result.evaluations.jacobians += other.evaluations.jacobians;
  result.evaluations.hessians += other.evaluations.hessians;
  result.seconds += other.seconds;
  result.evaluation_seconds += other.evaluation_seconds;
  result.compile_seconds += other.compile_seconds;
}

/// Further solves of one program, which share the limits and the count of work with the first.
class Retries {
 public:
  Retries(const CompiledProblem& program, const Solver& solver, const SolveOptions& options,
          SolveResult& result)
      : program_(program), solver_(solver), options_(options), result_(result) {}

  [[nodiscard]] bool may_go_on() const {
    return is_dead_end(result_.status) && iterations_allowed() > 0 &&
           result_.seconds < options_.max_seconds;
  }

  /// Solves with one unknown held at its start, and then sets it free at that optimum.
  void solve_holding_first(std::size_t unknown, Numbers start) {
    const Bounds bounds = program_.variable_bounds();
    Bounds held = bounds;
    held.lower[unknown] = held.upper[unknown] = start[unknown];
    program_.set_variable_bounds(std::move(held));
    program_.set_start(start);
    const SolveResult other = solve_once();
    program_.set_variable_bounds(bounds);
    add_work(other, result_);
    if (other.status == SolveStatus::stopped) result_.status = SolveStatus::stopped;
    if (!other.is_optimal() || !may_go_on()) return;
    program_.set_warm_start(other);
    solve_freely();
  }

  void solve_from(Numbers start) {
    program_.set_start(start);
    solve_freely();
  }

 private:
  void solve_freely() {
    SolveResult other = solve_once();
    if (other.is_optimal()) other.reason += ", after a restart from another first guess";
    if (other.is_optimal() || other.status == SolveStatus::stopped) std::swap(result_, other);
    add_work(other, result_);
  }

  [[nodiscard]] int iterations_allowed() const {
    if (!options_.max_iterations) return most_iterations_of_retry;
    return std::min(*options_.max_iterations - result_.iterations, most_iterations_of_retry);
  }

  SolveResult solve_once() {
    SolveOptions rest = options_;
    rest.max_iterations = iterations_allowed();
    rest.max_seconds -= result_.seconds;
    rest.callback = [&](Progress progress) {
      progress.iteration += result_.iterations;
      progress.seconds += result_.seconds;
      return !options_.callback || options_.callback(progress);
    };
    return solve(program_, solver_, rest);
  }

  CompiledProblem program_;  // A copy, so that the caller's keeps its start and bounds.
  const Solver& solver_;
  const SolveOptions& options_;
  SolveResult& result_;
};

}  // namespace

void retry_from_further_guesses(const Transcribed& transcribed, Kernels& kernels,
                                const CompiledProblem& program, const Solver& solver,
                                const SolveOptions& options, SolveResult& result) {
  const Discretization& d = transcribed.discretization();
  if (d.form != Form::simultaneous || !is_dead_end(result.status)) return;
  Retries retries(program, solver, options, result);
  for (const auto& [process, held_variable] : further_guesses(d, kernels)) {
    if (!retries.may_go_on()) return;
    const std::vector<double> start = transcribed.pack(process);
    if (held_variable) {
      retries.solve_holding_first(start.size() - d.counts.variables + *held_variable, start);
    } else {
      retries.solve_from(start);
    }
  }
}

}  // namespace costate::detail
