#pragma once

#include <optional>
#include <span>
#include <vector>

#include "costate/nlp/compiled_problem.hpp"

namespace costate::detail {

/// The violation and the residual up to which a point passes, for a solver's tolerance.
[[nodiscard]] double passing_level(double tolerance);

/// The one test that a point must pass to be called optimal, made on the problem as it was stated.
///
/// The residual r = ∇F + Jᵀλ is judged entry by entry, against the terms that it is the sum of.
/// An entry that pushes x against a bound counts only as far as x is from that bound, and so does
/// a multiplier. Only the constructor and the results that are vectors allocate.
class OptimalityCheck {
 public:
  /// The one that the problem keeps. It remembers its last point and multipliers, so that what a
  /// solver has checked is not worked out again for the result.
  [[nodiscard]] static OptimalityCheck& of(CompiledProblem& problem, double tolerance);
  /// Makes it forget them, for a problem that may have changed.
  static void forget(CompiledProblem& problem);

  explicit OptimalityCheck(CompiledProblem& problem);

  /// Evaluates the problem at `x`. Returns false if it or its derivatives are undefined there.
  [[nodiscard]] bool move_to(std::span<const double> x);

  /// F and c; NaN where they could not be evaluated.
  [[nodiscard]] double objective() const { return objective_; }
  [[nodiscard]] const std::vector<double>& constraints() const { return constraints_; }
  [[nodiscard]] double violation() const;
  /// Whether the violation passes. A constraint with huge terms is allowed their rounding errors.
  [[nodiscard]] bool is_feasible() const;

  /// The relative residual of the first-order conditions with these multipliers.
  [[nodiscard]] double optimality(std::span<const double> multipliers);
  /// The bounds' multipliers that go with the last call of `optimality`.
  [[nodiscard]] std::vector<double> bound_multipliers() const;
  /// The multipliers that best meet the first-order conditions, by least squares.
  [[nodiscard]] std::vector<double> estimate_multipliers();

  [[nodiscard]] bool passes(std::span<const double> x, std::span<const double> multipliers) {
    return move_to(x) && is_feasible() && optimality(multipliers) <= level_;
  }

 private:
  [[nodiscard]] double objective_size() const;
  [[nodiscard]] double measure_optimality(std::span<const double> multipliers);
  void update_residual(std::span<const double> multipliers);
  void measure_rounding(std::span<const double> multipliers, std::size_t sample);
  [[nodiscard]] double worst_error(std::span<const double> multipliers) const;
  // From 0, at the bound that a force of that sign pushes towards, to 1, far from it.
  [[nodiscard]] double variable_freedom(std::size_t j, double force, double size) const;
  [[nodiscard]] double constraint_freedom(std::size_t i, double multiplier) const;

  CompiledProblem* problem_;
  const Bounds* variable_bounds_;
  const Bounds* constraint_bounds_;
  std::span<const CompiledProblem::Entry> entries_;
  double level_ = 0;
  double unit_ = 1;  // of the objective
  bool knows_point_ = false;
  std::optional<double> optimality_;  // with `multipliers_`
  std::vector<double> multipliers_;

  std::vector<double> x_;
  double objective_ = 0;
  std::vector<double> constraints_;
  std::vector<double> gradient_;
  std::vector<double> jacobian_;
  std::vector<double> reach_;  // how much each constraint changes if x changes by its own size

  std::vector<double> residual_;
  std::vector<double> residual_size_;  // of the terms in each entry
  std::vector<double> rounding_;       // the part of each entry that the last bits of x explain
  std::vector<double> nearby_x_;
  std::vector<double> nearby_residual_;
  std::vector<double> nearby_jacobian_;
};

}  // namespace costate::detail
