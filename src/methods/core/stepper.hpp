#pragma once

#include <optional>
#include <string>

#include "methods/core/subproblem.hpp"

namespace costate::detail::methods {

/// One method's rule for the next point, with whatever it remembers of the earlier ones.
class Stepper {
 public:
  explicit Stepper(Subproblem& subproblem) : subproblem_(subproblem) {}
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  virtual ~Stepper() = default;

  /// The merit function has changed, or the point has: what was learnt about them is stale.
  virtual void restart() {}
  /// The residual that the coming steps are to reach, and the time that is left for them.
  virtual void aim(double /*target*/, double /*seconds*/) {}
  /// How far `at` is from a solution. It is asked before each step.
  [[nodiscard]] virtual double residual(const Iterate& at) { return subproblem_.stationarity(at); }
  /// The next point, or nothing if the method can go no further.
  [[nodiscard]] virtual std::optional<Iterate> step(const Iterate& at) = 0;

  /// A much better point than `at`, where the residual is small, if the method can see one.
  [[nodiscard]] virtual std::optional<Iterate> escape(const Iterate& /*at*/) {
    return std::nullopt;
  }

  /// After this many steps that improve nothing, the method has stalled.
  [[nodiscard]] virtual int patience() const { return 2000; }
  /// A subproblem solved in fewer steps than this was easy, and the penalty may grow.
  [[nodiscard]] virtual int easy_steps() const { return 0; }
  /// Whether a restart may be at an earlier point.
  [[nodiscard]] virtual bool can_go_back() const { return true; }
  /// What the result's reason should add about the steps taken.
  [[nodiscard]] virtual std::string remark() const { return {}; }

 protected:
  [[nodiscard]] Subproblem& subproblem() const { return subproblem_; }

 private:
  Subproblem& subproblem_;
};

}  // namespace costate::detail::methods
