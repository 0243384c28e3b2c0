#pragma once

#include <map>
#include <vector>

#include "control/collocation/sizes.hpp"
#include "costate/steps/subroutine.hpp"

namespace costate::detail {

/// The powers of two in which a collocation program measures things.
struct MeshUnits {
  explicit MeshUnits(const Sizes& sizes);
  friend bool operator==(const MeshUnits&, const MeshUnits&) = default;

  std::vector<double> unknowns;
  std::vector<double> path;
};

/// The subroutines that collocation programs call. They do not depend on the mesh, so each is
/// differentiated and compiled once for all the rounds that keep the units.
class CollocationStages {
 public:
  /// The problem must outlive them.
  CollocationStages(const PhasedProblem& problem, MeshUnits units);

  [[nodiscard]] const MeshUnits& units() const { return units_; }

  /// From (the arc's first time and length, the point's place and quadrature weight as fractions of
  /// the arc, x, u, ξ) to what the states and the integrals gain there, and then the phase's path
  /// constraints. All but ξ and the integrals are in their units.
  [[nodiscard]] const Subroutine& point(std::size_t phase) const { return points_[phase]; }
  /// From a state's values at the nodes to what its polynomial gains at each point.
  [[nodiscard]] const Subroutine& gains(std::size_t degree);
  /// From (a factor, a control's values at the points) to the factor times the square of its top
  /// mode.
  [[nodiscard]] const Subroutine& ripple(std::size_t degree);

 private:
  MeshUnits units_;
  std::vector<Subroutine> points_;
  std::map<std::size_t, Subroutine> gains_;
  std::map<std::size_t, Subroutine> ripples_;
};

}  // namespace costate::detail
