#pragma once

#include "costate/nlp/solver.hpp"
#include "methods/core/stepper.hpp"

namespace costate::detail::methods {

/// The inner loop of every method: steps, reports each point, and decides when to stop.
class Descent {
 public:
  enum class Outcome {
    converged,
    stuck,        ///< The stepper can go no further.
    unbounded,    ///< The objective or the point has left all measure.
    strayed,      ///< A constraint is missed by more than it may be.
    interrupted,  ///< By the monitor.
  };

  Descent(Subproblem& subproblem, Stepper& stepper, Monitor& monitor, Iterate start);

  /// Goes to `x`, under the present merit function. Returns false if that is undefined there.
  [[nodiscard]] bool restart_at(Vector x);
  /// Steps until the residual is within `target`. `allowed_misses` is empty, or has an entry for
  /// each constraint.
  [[nodiscard]] Outcome run(double target, const Vector& allowed_misses = {});

  [[nodiscard]] const Iterate& point() const { return point_; }
  [[nodiscard]] double residual() const { return residual_; }
  [[nodiscard]] double violation() const;
  /// Tells the monitor about the present point, and returns whether to go on.
  [[nodiscard]] bool report();

 private:
  [[nodiscard]] bool has_strayed(const Vector& allowed_misses) const;

  Subproblem& subproblem_;
  Stepper& stepper_;
  Monitor& monitor_;
  Iterate point_;
  double residual_;
};

}  // namespace costate::detail::methods
