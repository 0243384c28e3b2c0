#include "control/effort.hpp"

#include <algorithm>
#include <utility>

#include "nlp/diagnosis.hpp"
#include "steps/lists.hpp"

namespace costate::detail {
namespace {

/// Visits the counts and times of two results, pair by pair.
template <class Visit>
void each_measure(SolveResult& to, const SolveResult& from, Visit visit) {
  visit(to.iterations, from.iterations);
  for (const auto count : {&EvaluationCounts::values, &EvaluationCounts::gradients,
                           &EvaluationCounts::jacobians, &EvaluationCounts::hessians}) {
    visit(to.evaluations.*count, from.evaluations.*count);
  }
  for (const auto time :
       {&SolveResult::seconds, &SolveResult::evaluation_seconds, &SolveResult::compile_seconds}) {
    visit(to.*time, from.*time);
  }
}

}  // namespace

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
  each_measure(total_, result, [](auto& total, const auto& more) { total += more; });
  append(total_.attempts, result.attempts);
  is_stopped_ = is_stopped_ || result.status == SolveStatus::stopped;
}

void Effort::blame_limit(SolveResult& failed) const {
  if (!is_spent()) return;
  failed.status = SolveStatus::iteration_limit;
  if (elapsed() >= options_.max_seconds) failed.status = SolveStatus::time_limit;
  if (is_stopped_) failed.status = SolveStatus::stopped;
}

void Effort::charge_to(SolveResult& result) const {
  each_measure(result, total_, [](auto& own, const auto& total) { own = total; });
  result.attempts = total_.attempts;
}

}  // namespace costate::detail
