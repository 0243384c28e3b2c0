#pragma once

// Where values stand against bounds whose lists have full length.

#include <algorithm>
#include <span>
#include <vector>

#include "costate/nlp/problem.hpp"

namespace costate::detail {

/// How far `value` lies outside the bounds with that index.
[[nodiscard]] inline double miss(const Bounds& bounds, std::size_t index, double value) {
  return std::max({0.0, bounds.lower[index] - value, value - bounds.upper[index]});
}

struct Miss {
  std::size_t index = 0;
  double size = 0;
};

[[nodiscard]] inline Miss worst_miss(const Bounds& bounds, std::span<const double> values) {
  Miss worst;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (const double size = miss(bounds, i, values[i]); size > worst.size) worst = {i, size};
  }
  return worst;
}

/// The nearest point within the bounds.
[[nodiscard]] inline std::vector<double> clamped(const Bounds& bounds, std::span<const double> x) {
  std::vector<double> inside(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    inside[j] = std::clamp(x[j], bounds.lower[j], bounds.upper[j]);
  }
  return inside;
}

}  // namespace costate::detail
