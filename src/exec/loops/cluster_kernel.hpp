#pragma once

#include <bitset>

#include "exec/loops/expression_graph.hpp"
#include "exec/loops/kernel.hpp"

namespace costate::detail {

/// How a cluster's kernel reads its leaves.
struct LeafAccess {
  bool is_wide = false;
  /// The leaves that are one double for all lanes.
  std::bitset<largest_cluster> is_broadcast;
  /// For a term: whether a pattern says in which lanes it is added.
  bool is_masked = false;
};

/// Its accesses are the leaves in order, then for a term the sum so far and any pattern, and last
/// the result.
[[nodiscard]] Kernel cluster_kernel(const ExpressionGraph& graph, NodeId top,
                                    const LeafAccess& access);

/// Equal for two clusters whose kernels are equal.
[[nodiscard]] std::uint64_t cluster_kernel_key(const ExpressionGraph& graph, NodeId top,
                                               const LeafAccess& access);

}  // namespace costate::detail
