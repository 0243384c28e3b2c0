#pragma once

// Outer loops that take a problem with constraints to a sequence of problems with only bounds.

#include <memory>

#include "costate/methods/method.hpp"

namespace costate {

/// An outer loop around any solver for bounds. One that is not a `Method` makes one iteration of
/// each of its solves.
class OuterMethod : public Method {
 public:
  /// With no solver given, the loop chooses one.
  explicit OuterMethod(std::shared_ptr<const Solver> inner = nullptr);

  [[nodiscard]] int default_iterations() const override;
  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override;
  [[nodiscard]] std::optional<std::string> control_refusal(
      const ControlModel& model) const override;
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  std::shared_ptr<const Solver> inner_;
};

/// `augmented-lagrangian`: the method of multipliers of Hestenes, Powell and Rockafellar, around
/// `Newton` by default.
class AugmentedLagrangian final : public OuterMethod {
 public:
  using OuterMethod::OuterMethod;
  [[nodiscard]] std::string name() const override { return "augmented-lagrangian"; }
};

/// `penalty`: a quadratic penalty that grows tenfold at a time, around `Newton` by default. Below a
/// violation of 1e-6, where rounding would swamp it, multipliers take the last steps.
class QuadraticPenalty final : public OuterMethod {
 public:
  using OuterMethod::OuterMethod;
  [[nodiscard]] std::string name() const override { return "penalty"; }
  [[nodiscard]] detail::methods::OuterLoop outer_loop() const override {
    return detail::methods::OuterLoop::penalty;
  }
};

/// `morrison`: minimises N = (f − τ)² + ‖r‖², for weighted residuals r, and raises the lower bound
/// τ by √N. It ends as `QuadraticPenalty` does. By default it wraps `Simplicial` if every unknown
/// is bounded, and otherwise `Newton`.
class Morrison final : public OuterMethod {
 public:
  using OuterMethod::OuterMethod;
  [[nodiscard]] std::string name() const override { return "morrison"; }
  [[nodiscard]] detail::methods::OuterLoop outer_loop() const override {
    return detail::methods::OuterLoop::morrison;
  }
};

}  // namespace costate
