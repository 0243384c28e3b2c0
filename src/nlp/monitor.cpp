#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "costate/nlp/solver.hpp"
#include "nlp/check.hpp"
#include "nlp/problem_state.hpp"
#include "tape/checks.hpp"

namespace costate {

Monitor::Monitor(CompiledProblem& problem, const SolveOptions& options)
    : problem_(&problem),
      options_(&options),
      began_(std::chrono::steady_clock::now()),
      compile_seconds_before_(problem.state().usage.compile_seconds) {}

double Monitor::seconds() const {
  const double compiling = problem_->state().usage.compile_seconds - compile_seconds_before_;
  return detail::seconds_since(began_) - compiling;
}

void Monitor::keep_if_best(ConstVectorView x, double objective, double violation) {
  // Among points that are feasible enough, only the objective counts.
  const double excess = violation <= detail::passing_level(options_->tolerance) ? 0 : violation;
  const bool is_better =
      excess < best_violation_ || (excess == best_violation_ && objective <= best_objective_);
  if (!is_better || !std::isfinite(objective)) return;
  best_point_.assign(x.begin(), x.end());
  best_objective_ = objective;
  best_violation_ = excess;
}

bool Monitor::proceed(ConstVectorView x, double objective, double violation, double optimality,
                      const StepDetails& step) {
  detail::check_size("variables", x.size(), problem_->variable_count());
  if (interrupted_) return false;
  ++reports_;
  keep_if_best(x, objective, violation);
  if (auto& age = problem_->state().failure.age) ++*age;

  const Progress progress{iterations(), x,   problem_->sign() * objective, violation, optimality,
                          seconds(),    step};
  if (options_->callback && !options_->callback(progress)) {
    interrupted_ = SolveStatus::stopped;
  } else if (options_->max_iterations && iterations() >= *options_->max_iterations) {
    interrupted_ = SolveStatus::iteration_limit;
  } else if (progress.seconds >= options_->max_seconds) {
    interrupted_ = SolveStatus::time_limit;
  }
  return !interrupted_;
}

Candidate Monitor::interruption() const {
  if (!interrupted_) throw Error("Monitor::interruption was called, but the solve may proceed");
  std::string reason = "the callback asked to stop";
  if (interrupted_ == SolveStatus::iteration_limit) {
    reason = fmt::format("the limit of {} iterations was reached", iterations());
  } else if (interrupted_ == SolveStatus::time_limit) {
    reason = fmt::format("the limit of {} seconds was reached", options_->max_seconds);
  }
  return {*interrupted_, std::move(reason), best_point_};
}

}  // namespace costate
