#include "methods/newton/divided_difference.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace costate::detail::methods {

Matrix divided_difference(const std::function<std::optional<Vector>(const Vector&)>& function,
                          const std::function<Vector(std::size_t)>& derivative, const Vector& a,
                          const Vector& value_at_a, const Vector& b) {
  // Across less, a difference would have lost half of its digits.
  constexpr double relative_gap = 1e-7;
  const double least_gap = relative_gap * std::max(max_norm(a), max_norm(b));
  Vector point = a;
  Vector value = value_at_a;
  return from_columns(value.size(), a.size(), [&](std::size_t j) {
    point[j] = b[j];
    std::optional<Vector> next = std::abs(a[j] - b[j]) > least_gap ? function(point) : std::nullopt;
    if (!next) {
      point[j] = a[j];
      return derivative(j);
    }
    return (1 / (a[j] - b[j])) * (std::exchange(value, *next) - *next);
  });
}

Matrix gradient_difference(Subproblem& subproblem, const Iterate& at, const Vector& b) {
  const auto gradient = [&](const Vector& x) -> std::optional<Vector> {
    std::optional<Iterate> point = subproblem.evaluate(x);
    if (!point) return std::nullopt;
    return std::move(point->gradient);
  };
  const auto hessian_column = [&](std::size_t j) {
    return subproblem.hessian_times(at, unit_vector(at.x.size(), j));
  };
  return divided_difference(gradient, hessian_column, at.x, at.gradient, b);
}

}  // namespace costate::detail::methods
