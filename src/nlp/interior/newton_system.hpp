#pragma once

#include <span>
#include <vector>

#include "nlp/interior/barrier.hpp"
#include "nlp/linear/symmetric_solver.hpp"

namespace costate::detail {

/// Newton's equations for the barrier problem, with dz eliminated:
///
///     [ H + Σ + δ I    Jᵀ  ] [dx]     [ ∇φ + Jᵀy ]
///     [      J       -ε I  ] [dy] = - [     c     ]
///
/// The matrix must have one negative eigenvalue for each constraint, and no zero ones, for dx to
/// descend. δ makes up for negative curvature, and ε for dependent constraints.
class NewtonSystem {
 public:
  /// The references must outlive this.
  NewtonSystem(StandardForm& form, const Barrier& barrier);

  /// Forgets what earlier matrices needed.
  void reset();
  /// Finds the Newton step, or returns false if no δ and ε give one. `forces` is Jᵀy.
  [[nodiscard]] bool find_step(const Iterate& iterate, std::span<const double> forces,
                               Direction& step);
  /// That of the last step.
  [[nodiscard]] double delta() const { return was_convex_ ? 0 : last_delta_; }
  /// The step of the last matrix, with other values in the place of c.
  [[nodiscard]] bool solve_for(const Iterate& iterate, std::span<const double> constraints,
                               Direction& step);
  /// ∇φ at the iterate of the last `find_step`.
  [[nodiscard]] std::span<const double> barrier_gradient() const { return barrier_gradient_; }

  /// Whether the objective curves downwards along some direction that the constraints allow.
  [[nodiscard]] bool has_negative_curvature(const Iterate& iterate);

  /// Sets y to the least-squares solution of the dual equation, or to 0 if that is large.
  void estimate_multipliers(Iterate& iterate);

 private:
  enum class Inertia { right, singular, negative_curvature };

  void fill_matrix(const Iterate& iterate);
  [[nodiscard]] Inertia factorize(double delta, double epsilon);
  [[nodiscard]] Inertia try_step(const Iterate& iterate, double delta, double epsilon,
                                 Direction& step);
  [[nodiscard]] double solve(const Iterate& iterate, std::span<const double> constraints,
                             Direction& step);
  [[nodiscard]] bool cancels_itself(std::span<const double> dy);
  [[nodiscard]] double next_delta(double delta) const;
  [[nodiscard]] std::span<double> hessian_values();
  [[nodiscard]] std::span<double> jacobian_values();

  StandardForm* form_;
  const Barrier* barrier_;
  std::size_t n_;
  std::size_t m_;
  SymmetricSolver solver_;
  std::vector<double> values_;  // the diagonal, then H, then J
  std::vector<double> sigma_;
  std::vector<double> barrier_gradient_;
  std::vector<double> right_side_;
  std::vector<double> solution_;
  double last_delta_ = 0;    // the last that was not 0
  bool was_convex_ = false;  // whether the last step needed no δ
  int singular_streak_ = 0;
};

}  // namespace costate::detail
