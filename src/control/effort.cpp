#include "control/effort.hpp"

#include <algorithm>
#include <utility>

#include "nlp/diagnosis.hpp"

namespace costate::detail {

Effort::Effort(const SolveOptions& options) : options_(options) { check_options(options); }

double Effort::elapsed() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

bool Effort::is_spent() const {
  return is_stopped_ || elapsed() >= options_.max_seconds ||
         (options_.max_iterations && total_.iterations >= *options_.max_iterations);
}

SolveOptions Effort::rest(std::function<double(double)> as_written) const {
  SolveOptions rest = options_;
  if (rest.max_iterations) rest.max_iterations = std::max(0, *rest.max_iterations - iterations());
  constexpr double instant = 1e-9;
  rest.max_seconds = std::max(options_.max_seconds - elapsed(), instant);
  if (!options_.callback) return rest;
  rest.callback = [this, convert = std::move(as_written)](Progress progress) {
    progress.iteration += total_.iterations;
    progress.seconds += total_.seconds;
    progress.attempt += total_.attempts.size();
    if (convert) progress.objective = convert(progress.objective);
    return options_.callback(progress);
  };
  return rest;
}

void Effort::count(const SolveResult& result) {
  total_.iterations += result.iterations;
  total_.evaluations.values += result.evaluations.values;
  total_.evaluations.gradients += result.evaluations.gradients;
  total_.evaluations.jacobians += result.evaluations.jacobians;
  total_.evaluations.hessians += result.evaluations.hessians;
  total_.seconds += result.seconds;
  total_.evaluation_seconds += result.evaluation_seconds;
  total_.compile_seconds += result.compile_seconds;
  total_.attempts.insert(total_.attempts.end(), result.attempts.begin(), result.attempts.end());
  is_stopped_ = is_stopped_ || result.status == SolveStatus::stopped;
}

void Effort::blame_limit(SolveResult& failed) const {
  if (!is_spent()) return;
  failed.status = SolveStatus::iteration_limit;
  if (elapsed() >= options_.max_seconds) failed.status = SolveStatus::time_limit;
  if (is_stopped_) failed.status = SolveStatus::stopped;
}

void Effort::charge_to(SolveResult& result) const {
  result.iterations = total_.iterations;
  result.attempts = total_.attempts;
  result.evaluations = total_.evaluations;
  result.seconds = total_.seconds;
  result.evaluation_seconds = total_.evaluation_seconds;
  result.compile_seconds = total_.compile_seconds;
}

}  // namespace costate::detail
