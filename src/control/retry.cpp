#include "control/retry.hpp"

#include <utility>

#include "control/guess.hpp"

namespace costate::detail {
namespace {

/// A good guess needs far fewer, and a problem with no solution should not take long to say so.
constexpr int most_iterations_of_retry = 300;

bool is_dead_end(SolveStatus status) {
  return status == SolveStatus::infeasible || status == SolveStatus::stalled ||
         status == SolveStatus::not_a_number;
}

/// The options of a solve that goes on where `so_far` ended.
SolveOptions options_after(const SolveResult& so_far, const SolveOptions& options) {
  SolveOptions rest = options;
  rest.max_seconds -= so_far.seconds;
  rest.max_iterations = most_iterations_of_retry;
  if (options.max_iterations) {
    rest.max_iterations =
        std::min(*options.max_iterations - so_far.iterations, most_iterations_of_retry);
  }
  if (options.callback) {
    rest.callback = [&](Progress progress) {
      progress.iteration += so_far.iterations;
      progress.seconds += so_far.seconds;
      return options.callback(progress);
    };
  }
  return rest;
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

}  // namespace

void retry_from_further_guesses(const Transcribed& transcribed, Kernels& kernels,
                                CompiledProblem& program, const Solver& solver,
                                const SolveOptions& options, SolveResult& result) {
  const Discretization& d = transcribed.discretization();
  if (d.form != Form::simultaneous || !is_dead_end(result.status)) return;
  const std::vector<double> first_start(program.start().begin(), program.start().end());
  for (const Process& guess : further_guesses(d, kernels)) {
    const SolveOptions rest = options_after(result, options);
    if (!is_dead_end(result.status) || *rest.max_iterations <= 0 || rest.max_seconds <= 0) break;
    program.set_start(transcribed.pack(guess));
    SolveResult other = solve(program, solver, rest);
    if (other.is_optimal()) other.reason += ", after a restart from another first guess";
    if (other.is_optimal() || other.status == SolveStatus::stopped) std::swap(result, other);
    add_work(other, result);
  }
  program.set_start(first_start);
}

}  // namespace costate::detail
