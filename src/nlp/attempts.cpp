#include "nlp/attempts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "nlp/check.hpp"

namespace costate::detail {

Attempts::Attempts(CompiledProblem& problem, const SolveOptions& options)
    : problem_(problem),
      options_(options),
      began_(std::chrono::steady_clock::now()),
      usage_before_(problem.state().usage) {}

double Attempts::seconds() const {
  return seconds_since(began_) -
         (problem_.state().usage.compile_seconds - usage_before_.compile_seconds);
}

std::optional<SolveResult> Attempts::run(const Plan& plan,
                                         const std::function<Candidate(Monitor&)>& attempt) {
  // The move to a further start counts as an iteration.
  const bool is_first = list_.empty();
  const int first_iteration = is_first ? 0 : iterations_ + 1;
  const double seconds_before = is_first ? 0 : seconds();
  SolveOptions share = options_;
  share.max_iterations = options_.max_iterations.value_or(plan.most_iterations);
  if (!is_first) {
    if (!interruption_ && seconds_before >= options_.max_seconds) {
      interruption_ = SolveStatus::time_limit;
    }
    if (options_.max_iterations) *share.max_iterations -= first_iteration;
    if (!interruption_ && *share.max_iterations < 0) interruption_ = SolveStatus::iteration_limit;
    if (interruption_) return std::nullopt;
    share.max_iterations = std::min(*share.max_iterations, plan.most_iterations);
    share.max_seconds -= seconds_before;
    share.callback = [&](Progress progress) {
      progress.iteration += first_iteration;
      progress.seconds += seconds_before;
      progress.attempt = list_.size();
      return !options_.callback || options_.callback(progress);
    };
  }

  problem_.state().failure.age.reset();
  OptimalityCheck::forget(problem_);
  Monitor monitor(problem_, share);
  Candidate candidate = attempt(monitor);
  const std::string remark = std::move(candidate.remark);
  SolveResult result = conclude(problem_, std::move(candidate), monitor, plan.residual_on_set);
  if (!remark.empty()) result.reason += "; " + remark;
  if (result.solver.empty()) result.solver = plan.solver;

  result.iterations = monitor.iterations();
  iterations_ = first_iteration + monitor.iterations();
  if (result.status == SolveStatus::stopped || result.status == SolveStatus::time_limit ||
      (result.status == SolveStatus::iteration_limit && iterations_ == options_.max_iterations)) {
    interruption_ = result.status;
  }
  list_.push_back({result.solver, std::string(plan.start), result.status, result.objective,
                   monitor.iterations() + (is_first ? 0 : 1), monitor.seconds()});
  return result;
}

bool Attempts::is_better(const SolveResult& answer) const {
  if (answer.status == SolveStatus::unbounded) return true;
  if (standing_->is_optimal()) {
    return answer.is_optimal() && problem_.sign() * (answer.objective - standing_->objective) < 0;
  }
  const double level = passing_level(options_.tolerance);
  return answer.is_optimal() || (standing_->violation > level && answer.violation <= level);
}

void Attempts::offer(std::optional<SolveResult> answer) {
  if (!answer || (standing_ && !is_better(*answer))) return;
  standing_ = std::move(answer);
}

bool Attempts::is_dead_end() const {
  return !interruption_ && !standing_->is_optimal() && standing_->status != SolveStatus::unbounded;
}

// A verdict such as `infeasible` would claim too much while attempts are left that were not made.
void Attempts::report_interruption(SolveResult& result) const {
  const std::string cause = IterationWatch::describe(
      *interruption_, options_.max_iterations.value_or(0), options_.max_seconds);
  result.reason = result.status == interruption_
                      ? cause
                      : fmt::format("{}, after an attempt that ended as {}: {}", cause,
                                    to_string(result.status), result.reason);
  result.status = *interruption_;
}

SolveResult Attempts::finish() && {
  SolveResult result = std::move(*standing_);
  const bool is_settled = result.is_optimal() || result.status == SolveStatus::unbounded;
  const bool has_told = list_.size() == 1 && result.status == interruption_;
  if (interruption_ && !is_settled && !has_told) report_interruption(result);

  const Usage& usage = problem_.state().usage;
  result.iterations = iterations_;
  result.evaluations = {usage.counts.values - usage_before_.counts.values,
                        usage.counts.gradients - usage_before_.counts.gradients,
                        usage.counts.jacobians - usage_before_.counts.jacobians,
                        usage.counts.hessians - usage_before_.counts.hessians};
  result.seconds = seconds();
  result.evaluation_seconds = usage.evaluation_seconds - usage_before_.evaluation_seconds;
  result.compile_seconds = usage.compile_seconds - usage_before_.compile_seconds;
  result.attempts = std::move(list_);
  return result;
}

}  // namespace costate::detail
