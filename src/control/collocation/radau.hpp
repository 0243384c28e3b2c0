#pragma once

// Polynomials on [0, 1] through the right Radau points, of which the last is 1.

#include <cstddef>
#include <vector>

#include "control/grid/process.hpp"

namespace costate::detail {

/// Beyond this, an interval's dense block costs more than splitting it would.
inline constexpr std::size_t highest_degree = 12;

/// The value at `tau` of each Lagrange polynomial through the nodes.
[[nodiscard]] std::vector<double> lagrange_values(Numbers nodes, double tau);

/// How a polynomial's values give its value somewhere else.
struct Probe {
  double tau = 0;
  double weight = 0;            ///< In a quadrature.
  std::vector<double> state;    ///< From the values at the nodes.
  std::vector<double> slope;    ///< The same for the derivative.
  std::vector<double> control;  ///< From the values at the points.
  /// The left Radau polynomial, which is 0 at 0 and 1 at 1, and orthogonal to low degrees.
  double lift = 0;
};

/// Collocation of degree d. A state is a polynomial of that degree through the nodes, and a
/// control one of degree d - 1 through the points.
struct RadauRule {
  explicit RadauRule(std::size_t its_degree);

  [[nodiscard]] Numbers points() const { return Numbers(nodes).subspan(1); }

  std::size_t degree;
  std::vector<double> nodes;    ///< 0, and then the d points.
  std::vector<Probe> at_nodes;  ///< The first has no weight.
  /// At 0, with no weight, and at the points of a rule of about twice the degree.
  std::vector<Probe> checks;
  /// From a control's values to its coefficient of the highest Legendre polynomial.
  std::vector<double> top_mode;
};

[[nodiscard]] const RadauRule& radau_rule(std::size_t degree);

}  // namespace costate::detail
