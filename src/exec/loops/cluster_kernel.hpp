#pragma once

#include <bitset>

#include "exec/loops/expression_graph.hpp"
#include "exec/loops/stream.hpp"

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
[[nodiscard]] Kernel tree_kernel(const Trees& trees, TreeId tree, const LeafAccess& access,
                                 bool contracts);

/// The same for a cluster, as a kernel of the stream.
[[nodiscard]] KernelId cluster_kernel(Stream& stream, const ExpressionGraph& graph, NodeId cluster,
                                      const LeafAccess& access);

}  // namespace costate::detail
