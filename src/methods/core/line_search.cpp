#include "methods/core/line_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace costate::detail::methods {
namespace {

constexpr double armijo_share = 1e-4;
constexpr int most_trials = 80;
/// Generous, since a long recurrence and a sum of squares both amplify rounding.
constexpr double relative_noise = 1e-11;

}  // namespace

double rise(const Iterate& from, const Iterate& to) {
  double size = std::abs(from.value);
  for (std::size_t i = 0; i < from.outputs.size(); ++i) {
    size += std::abs(from.weights[i] * from.outputs[i]);
  }
  const double difference = to.value - from.value;
  if (std::abs(difference) > relative_noise * size) return difference;
  return inner_product(from.gradient + to.gradient, to.x - from.x) / 2;
}

std::optional<AcceptedStep> backtrack(Subproblem& subproblem, const Iterate& from,
                                      const Vector& direction, double slack) {
  // The usual safeguards, for a parabola that fits badly.
  constexpr double strongest_cut = 0.1;
  constexpr double weakest_cut = 0.5;
  if (!are_finite(direction)) return std::nullopt;
  double t = 1;
  for (int trial = 0; trial < most_trials; ++trial) {
    Vector x = subproblem.project(from.x + t * direction);
    if (x == from.x) break;
    const double slope = inner_product(from.gradient, x - from.x);
    std::optional<Iterate> next = slope < 0 ? subproblem.evaluate(std::move(x)) : std::nullopt;
    if (!next) {
      t /= 4;
      continue;
    }
    const double change = rise(from, *next);
    if (change <= slack + armijo_share * slope) return AcceptedStep{std::move(*next), t};
    // To the lowest point of the parabola through what is known.
    t *= std::clamp(-slope / (2 * (change - slope)), strongest_cut, weakest_cut);
  }
  return std::nullopt;
}

std::optional<Iterate> point_of(std::optional<AcceptedStep> step) {
  if (!step) return std::nullopt;
  return std::move(step->point);
}

}  // namespace costate::detail::methods
