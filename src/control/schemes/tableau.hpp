#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "costate/control/scheme.hpp"

namespace costate::detail {

/// A Runge-Kutta scheme in Butcher's notation: point i lies at t + c_i h and x + h Σ_j a_ij f_j,
/// and the step ends at x + h Σ_j b_j f_j. An implicit scheme's last point is the end of its step.
struct Tableau {
  std::string_view name;
  std::vector<double> c;
  std::vector<std::vector<double>> a;  ///< A row leaves out the zeros at its end.
  std::vector<double> b;

  /// Whether the slope at point i is needed to find the point itself.
  [[nodiscard]] bool is_implicit(std::size_t i) const { return a[i].size() > i; }
  [[nodiscard]] bool is_implicit() const { return is_implicit(a.size() - 1); }
  /// How many points a step has to solve for: the implicit ones, or else just its end.
  [[nodiscard]] std::size_t unknown_points() const;
};

[[nodiscard]] const Tableau& tableau_of(Scheme scheme);

}  // namespace costate::detail
