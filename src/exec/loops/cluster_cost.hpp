#pragma once

#include <cstddef>

#include "exec/loops/trees.hpp"

namespace costate::detail {

/// What it costs to pass from scalars to vectors and back: about the latency of a load that the
/// processor cannot serve from its recent stores.
inline constexpr double cost_of_switching = 30;

/// What one cluster costs, in cheap scalar instructions.
struct ClusterCost {
  double scalar = 0;
  double vector = 0;

  [[nodiscard]] bool could_gain(std::size_t count) const {
    return static_cast<double>(count) * scalar > vector + cost_of_switching;
  }
};

[[nodiscard]] ClusterCost cluster_cost(const Trees& trees, TreeId tree);

}  // namespace costate::detail
