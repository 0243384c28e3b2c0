#include "control/collocation/radau.hpp"

#include <numbers>
#include <utility>

#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// Legendre's polynomials of degree n - 1 and n, shifted onto [0, 1].
std::pair<double, double> legendre_pair(std::size_t n, double tau) {
  double before = 0;
  double value = 1;
  for (std::size_t i = 0; i < n; ++i) {
    const auto k = static_cast<double>(i);
    const double next = ((2 * k + 1) * (2 * tau - 1) * value - k * before) / (k + 1);
    before = std::exchange(value, next);
  }
  return {before, value};
}

/// The points of Radau's quadrature, the roots of P_d - P_{d-1}, each with its weight.
std::vector<std::pair<double, double>> radau_quadrature(std::size_t degree) {
  const auto d = static_cast<double>(degree);
  std::vector<std::pair<double, double>> rule;
  for (std::size_t j = degree - 1; j > 0; --j) {
    // Newton's method from the Chebyshev-Radau point. On [-1, 1] the derivative of P_d - P_{d-1}
    // is d (P_d + P_{d-1}) / (1 + x).
    double tau = (1 + std::cos(2 * std::numbers::pi * static_cast<double>(j) / (2 * d - 1))) / 2;
    constexpr int newton_steps = 8;
    for (int step = 0; step < newton_steps; ++step) {
      const auto [lower, upper] = legendre_pair(degree, tau);
      tau -= tau * (upper - lower) / (d * (upper + lower));
    }
    rule.emplace_back(tau, tau / std::pow(d * legendre_pair(degree, tau).first, 2));
  }
  rule.emplace_back(1, 1 / (d * d));
  COSTATE_CHECK(std::ranges::is_sorted(rule));
  return rule;
}

std::vector<double> lagrange_slopes(Numbers nodes, double tau) {
  std::vector<double> slopes(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    double value = 1;
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      if (j == i) continue;
      slopes[i] = (slopes[i] * (tau - nodes[j]) + value) / (nodes[i] - nodes[j]);
      value *= (tau - nodes[j]) / (nodes[i] - nodes[j]);
    }
  }
  return slopes;
}

}  // namespace

std::vector<double> lagrange_values(Numbers nodes, double tau) {
  std::vector<double> values(nodes.size(), 1.0);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      if (j != i) values[i] *= (tau - nodes[j]) / (nodes[i] - nodes[j]);
    }
  }
  return values;
}

RadauRule::RadauRule(std::size_t its_degree) : degree(its_degree), nodes{0} {
  const auto quadrature = radau_quadrature(degree);
  for (const auto& [tau, weight] : quadrature) {
    nodes.push_back(tau);
    top_mode.push_back(static_cast<double>(2 * degree - 1) * weight *
                       legendre_pair(degree, tau).first);
  }
  const auto probe = [&](double tau, double weight) {
    const auto [lower, upper] = legendre_pair(degree, tau);
    return Probe{tau,
                 weight,
                 lagrange_values(nodes, tau),
                 lagrange_slopes(nodes, tau),
                 lagrange_values(points(), tau),
                 (lower + upper) / 2};
  };
  at_nodes = checks = {probe(0, 0)};
  for (const auto& [tau, weight] : quadrature) at_nodes.push_back(probe(tau, weight));
  for (const auto& [tau, weight] : radau_quadrature(2 * degree + 2)) {
    checks.push_back(probe(tau, weight));
  }
}

const RadauRule& radau_rule(std::size_t degree) {
  static const std::vector<RadauRule> rules = [] {
    std::vector<RadauRule> all;
    for (std::size_t d = 1; d <= highest_degree; ++d) all.emplace_back(d);
    return all;
  }();
  COSTATE_CHECK(degree >= 1 && degree <= highest_degree);
  return rules[degree - 1];
}

}  // namespace costate::detail
