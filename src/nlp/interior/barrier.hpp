#pragma once

#include <span>
#include <vector>

#include "nlp/interior/standard_form.hpp"

namespace costate::detail {

/// The finite bounds of a problem, and the term -μ Σ log s that keeps their slacks s positive.
class Barrier {
 public:
  /// One finite bound. Its slack is side · (x - limit).
  struct Wall {
    Index variable;
    double side;   ///< 1 for a lower bound, -1 for an upper one.
    double limit;  ///< A little outside the true bound, so that there is always an interior.
    double bound;
    double damping;  ///< A pull towards the wall, if the variable has no other to stop it.

    [[nodiscard]] double slack(std::span<const double> x) const {
      return side * (x[variable] - limit);
    }
    /// The slack to the true bound.
    [[nodiscard]] double clearance(std::span<const double> x) const {
      return side * (x[variable] - bound);
    }
  };

  explicit Barrier(const Bounds& bounds) { reset(bounds); }
  /// Starts again, with new bounds.
  void reset(const Bounds& bounds);

  [[nodiscard]] const std::vector<Wall>& walls() const { return walls_; }
  [[nodiscard]] double mu() const { return mu_; }
  /// Also moves the walls towards the true bounds, so that no relaxation is left in the answer.
  void set_mu(double mu, std::span<const double> x);
  /// For the variables with one bound, whose slack the barrier alone would then take to 1 /
  /// damping.
  void raise_damping(double damping);
  /// Moves back any wall from which rounding no longer tells x apart.
  void keep_clear_of(std::span<const double> x);
  /// Puts the walls that x is close to on their true bounds. Returns whether any moved.
  bool close_in_on(std::span<const double> x);
  /// What the objective gains from the variables that lie outside their true bounds.
  [[nodiscard]] double gain_outside(const Iterate& iterate) const;
  /// Moves those variables inside, by as much as their walls are relaxed.
  void move_inside(std::span<double> x) const;
  /// Takes over the limits of the walls that both barriers begin with.
  void copy_limits(const Barrier& other);

  /// φ = f - μ Σ log s, with the damping.
  [[nodiscard]] double objective(const Point& point) const;
  void gradient(const Point& point, std::span<double> gradient) const;
  /// Σ = Z / S, summed for each variable.
  void curvature(const Iterate& iterate, std::span<double> diagonal) const;

  /// Fills dz from dx, by the linearised equation s z = μ.
  void complete(const Iterate& iterate, Direction& direction) const;
  /// The longest steps, up to 1, that keep a share of every slack and of every multiplier.
  [[nodiscard]] double longest_primal_step(std::span<const double> x,
                                           std::span<const double> dx) const;
  [[nodiscard]] double longest_dual_step(std::span<const double> z,
                                         std::span<const double> dz) const;
  /// Keeps each z within a large factor of μ / s.
  void safeguard(Iterate& iterate) const;

 private:
  [[nodiscard]] double fraction_to_boundary() const;

  std::vector<Wall> walls_;
  double mu_ = 1;
};

}  // namespace costate::detail
