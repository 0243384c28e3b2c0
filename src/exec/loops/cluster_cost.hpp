#pragma once

#include <cstddef>

#include "exec/loops/target.hpp"
#include "exec/loops/trees.hpp"

namespace costate::detail {

/// What one cluster costs, in cheap scalar instructions.
struct ClusterCost {
  double scalar = 0;
  double vector = 0;
  double switching = 0;  ///< Once for a loop in vectors.
  double switching_with_gathers = 0;

  [[nodiscard]] bool could_gain(std::size_t count) const {
    return static_cast<double>(count) * scalar > vector + switching;
  }
};

[[nodiscard]] ClusterCost cluster_cost(const Trees& trees, TreeId tree, const TargetCosts& costs);

}  // namespace costate::detail
