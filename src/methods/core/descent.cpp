#include "methods/core/descent.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace costate::detail::methods {
namespace {

constexpr double beyond_measure = 1e20;

/// Counts the steps since either the residual or the merit last set a record.
class Records {
 public:
  int steps_since(double residual, double value) {
    // A record must be more than rounding, or a stalled method would go on setting them.
    constexpr double clear_fall = 0.99;
    constexpr double rounding = 1e-13;
    ++idle_steps_;
    if (residual < clear_fall * residual_) {
      residual_ = residual;
      idle_steps_ = 0;
    }
    if (value + rounding * std::abs(value) < value_) {
      value_ = value;
      idle_steps_ = 0;
    }
    return idle_steps_;
  }

 private:
  double residual_ = infinity;
  double value_ = infinity;
  int idle_steps_ = 0;
};

}  // namespace

Descent::Descent(Subproblem& subproblem, Stepper& stepper, Monitor& monitor, Iterate start)
    : subproblem_(subproblem),
      stepper_(stepper),
      monitor_(monitor),
      point_(std::move(start)),
      residual_(stepper.residual(point_)) {}

bool Descent::restart_at(Vector x) {
  std::optional<Iterate> point = subproblem_.evaluate(std::move(x));
  if (!point) return false;
  point_ = std::move(*point);
  stepper_.restart();
  residual_ = stepper_.residual(point_);
  return true;
}

Descent::Outcome Descent::run(double target) {
  stepper_.aim(target, std::max(0.0, monitor_.options().max_seconds - monitor_.seconds()));
  Records records;
  for (;;) {
    const bool is_small = residual_ <= target;
    if (!is_small && records.steps_since(residual_, point_.value) > stepper_.patience())
      return Outcome::stuck;
    std::optional<Iterate> next = is_small ? stepper_.escape(point_) : stepper_.step(point_);
    if (!next) return is_small ? Outcome::converged : Outcome::stuck;
    point_ = std::move(*next);
    residual_ = stepper_.residual(point_);
    if (!report()) return Outcome::interrupted;
    if (subproblem_.share_of_limit(point_.outputs) > 0.5) return Outcome::strayed;
    if (point_.outputs[0] < -beyond_measure || max_norm(point_.x) > beyond_measure) {
      return Outcome::unbounded;
    }
  }
}

double Descent::violation() const { return max_norm(subproblem_.penalty().misses(point_.outputs)); }

bool Descent::report() {
  return monitor_.proceed(point_.x, point_.outputs[0], violation(), residual_);
}

}  // namespace costate::detail::methods
