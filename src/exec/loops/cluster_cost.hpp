#pragma once

#include <cstddef>

#include "exec/loops/expression_graph.hpp"

namespace costate::detail {

/// A vector that waits for scalars, or scalars for it, holds up a sequential computation.
inline constexpr double cost_of_switching = 30;

/// What one cluster costs, in cheap scalar instructions.
struct ClusterCost {
  double scalar = 0;
  double vector = 0;

  [[nodiscard]] bool could_gain(std::size_t count) const {
    return static_cast<double>(count) * scalar > vector + cost_of_switching;
  }
};

[[nodiscard]] ClusterCost cluster_cost(const ExpressionGraph& graph, NodeId top,
                                       std::size_t leaf_count);

}  // namespace costate::detail
