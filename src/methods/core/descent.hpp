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
    strayed,      ///< A constraint is missed by half of its limit.
    interrupted,  ///< By the monitor.
  };

  Descent(Subproblem& subproblem, Stepper& stepper, Monitor& monitor, Iterate start);

  /// Goes to `x`, under the present merit function. Returns false if that is undefined there.
  [[nodiscard]] bool restart_at(Vector x);
  /// Steps until the residual is within `target`.
  [[nodiscard]] Outcome run(double target);

  [[nodiscard]] const Iterate& point() const { return point_; }
  [[nodiscard]] double residual() const { return residual_; }
  [[nodiscard]] double violation() const;
  /// Tells the monitor about the present point, and returns whether to go on.
  [[nodiscard]] bool report();

 private:
  Subproblem& subproblem_;
  Stepper& stepper_;
  Monitor& monitor_;
  Iterate point_;
  double residual_;
};

}  // namespace costate::detail::methods
