#include "control/retry.hpp"

#include <utility>

#include "control/guess.hpp"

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

  /// The optimum when one unknown keeps its value in `start`, if that is found.
  std::optional<std::vector<double>> solve_holding(std::size_t unknown, Numbers start) {
    const Bounds bounds = program_.variable_bounds();
    Bounds held = bounds;
    held.lower[unknown] = held.upper[unknown] = start[unknown];
    program_.set_variable_bounds(std::move(held));
    SolveResult other = solve_from(start);
    program_.set_variable_bounds(bounds);
    add_work(other, result_);
    if (other.status == SolveStatus::stopped) result_.status = SolveStatus::stopped;
    return other.is_optimal() ? std::optional(std::move(other.x)) : std::nullopt;
  }

  void solve_freely(Numbers start) {
    SolveResult other = solve_from(start);
    if (other.is_optimal()) other.reason += ", after a restart from another first guess";
    if (other.is_optimal() || other.status == SolveStatus::stopped) std::swap(result_, other);
    add_work(other, result_);
  }

 private:
  [[nodiscard]] int iterations_allowed() const {
    if (!options_.max_iterations) return most_iterations_of_retry;
    return std::min(*options_.max_iterations - result_.iterations, most_iterations_of_retry);
  }

  SolveResult solve_from(Numbers start) {
    SolveOptions rest = options_;
    rest.max_iterations = iterations_allowed();
    rest.max_seconds -= result_.seconds;
    rest.callback = [&](Progress progress) {
      progress.iteration += result_.iterations;
      progress.seconds += result_.seconds;
      return !options_.callback || options_.callback(progress);
    };
    program_.set_start(start);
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
    std::optional start = transcribed.pack(process);
    if (held_variable && retries.may_go_on()) {
      start = retries.solve_holding(start->size() - d.counts.variables + *held_variable, *start);
    }
    if (start && retries.may_go_on()) retries.solve_freely(*start);
  }
}

}  // namespace costate::detail
