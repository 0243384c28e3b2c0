#pragma once

#include "methods/core/subproblem.hpp"

namespace costate::detail::methods {

/// The positive diagonal B of a variable-metric method, scaled to a mean of 1.
class DiagonalMetric {
 public:
  enum class Kind { identity, hessian, secant };

  DiagonalMetric(Subproblem& subproblem, Kind kind);

  [[nodiscard]] const Vector& entries() const { return entries_; }
  /// Notes a step that was taken.
  void observe(const Iterate& from, const Iterate& to);
  /// Estimates B afresh, unless too few steps have passed to be worth the cost.
  void renew(const Iterate& at);
  /// Makes the next `renew` go ahead.
  void expire() { steps_to_wait_ = 0; }

 private:
  [[nodiscard]] Vector hessian_diagonal(const Iterate& at) const;
  [[nodiscard]] Vector secant_diagonal() const;

  Subproblem& subproblem_;
  Kind kind_;
  Vector entries_;
  Vector squared_moves_;
  Vector squared_changes_;  // of the gradient
  std::size_t steps_to_wait_ = 0;
};

}  // namespace costate::detail::methods
