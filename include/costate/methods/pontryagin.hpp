#pragma once

// Methods that work from the maximum principle. Both minimise H over the box of controls on the
// problem's own tapes, whether or not H is linear in them.

#include <optional>
#include <vector>

#include "costate/methods/method.hpp"

namespace costate {

/// `successive-approximations`: the method of Krylov and Chernousko. It adopts the minimiser of H
/// on the intervals where that gains most. For control problems only.
class SuccessiveApproximations final : public Method {
 public:
  struct Options {
    /// A needle is no narrower than an interval, so it cannot place a switch inside one or follow a
    /// singular arc. Gradient steps then finish.
    bool gradient_fallback = true;
  };

  SuccessiveApproximations() = default;
  explicit SuccessiveApproximations(const Options& options) : options_(options) {}

  [[nodiscard]] std::string name() const override { return "successive-approximations"; }
  [[nodiscard]] std::optional<std::string> control_refusal(
      const ControlModel& model) const override;
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  Options options_;
};

/// Which end of the horizon holds the unknowns of shooting.
enum class ShootingDirection {
  automatic,  ///< That of the start which is given; otherwise forward, and backward if that fails.
  forward,    ///< The initial costates.
  backward,   ///< The final states, which is often more stable.
};

struct ShootingOptions {
  ShootingDirection direction = ShootingDirection::automatic;
  /// The start of forward shooting, signed as in `Trajectory`. With neither this nor `final_state`,
  /// the start comes from a direct solve on a coarse grid.
  std::vector<double> initial_costates = {};
  std::vector<double> final_state = {};  ///< The start of backward shooting.
  /// The start of the end constraints' multipliers, for either of those; 0 if empty.
  std::vector<double> multipliers = {};
  /// The steps of the first integrations, by RK4. They double until the answer stands still.
  std::size_t intervals = 100;
  double mesh = 0.2;     ///< As in `RootOptions`.
  bool homotopy = true;  ///< As in `RootOptions`.
};

/// The extremal in continuous time. Its trajectory has a node at each switch, and its controls are
/// those at the middle of each interval. `x` holds the unknowns of the shooting, and `optimality`
/// their residual.
struct ShootingSolution : ControlSolution {
  std::vector<double> switches;  ///< When a control jumps, or reaches or leaves a bound.
};

/// `shooting`: solves the boundary-value problem of the maximum principle with `find_root`. Path
/// constraints, bounds on states and singular arcs are outside its class, and an `Error`.
[[nodiscard]] ShootingSolution shoot(const ControlProblem& problem,
                                     const ShootingOptions& shooting = {},
                                     const SolveOptions& options = {});

}  // namespace costate
