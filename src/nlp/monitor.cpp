#include <algorithm>
#include <cmath>

#include "costate/nlp/solver.hpp"
#include "nlp/check.hpp"
#include "nlp/problem_state.hpp"
#include "tape/checks.hpp"

namespace costate {

Monitor::Monitor(CompiledProblem& problem, const SolveOptions& options)
    : problem_(&problem),
      watch_(options),
      compile_seconds_before_(problem.state().usage.compile_seconds) {}

double Monitor::compile_seconds() const {
  return problem_->state().usage.compile_seconds - compile_seconds_before_;
}

double Monitor::seconds() const { return watch_.seconds() - compile_seconds(); }

void Monitor::keep_if_best(ConstVectorView x, double objective, double violation) {
  // Among points that are feasible enough, only the objective counts.
  const double excess = violation <= detail::passing_level(watch_.tolerance()) ? 0 : violation;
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
  if (is_interrupted()) return false;
  keep_if_best(x, objective, violation);
  if (auto& age = problem_->state().failure.age) ++*age;
  return watch_.proceed({.x = x,
                         .objective = problem_->sign() * objective,
                         .violation = violation,
                         .optimality = optimality,
                         .step = step},
                        compile_seconds());
}

Candidate Monitor::interruption() const {
  if (!is_interrupted()) throw Error("Monitor::interruption was called, but the solve may proceed");
  Candidate candidate{.x = best_point_};
  watch_.explain_failure(candidate, {});
  return candidate;
}

}  // namespace costate
