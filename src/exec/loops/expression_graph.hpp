#pragma once

// The first pass of loop recovery. Negations become signs on edges, chains of additions become
// sums of many terms, and the graph is cut into clusters: small trees whose leaves are in memory.

#include <cstdint>
#include <span>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

using NodeId = std::uint32_t;

struct Edge {
  NodeId node = 0;
  bool negated = false;
  /// Its place among the operands as they were recorded. The operands of sums and products stand
  /// sorted by shape, so that clusters which differ only in their order are alike.
  std::uint8_t rank = 0;
};

enum class NodeKind : std::uint8_t {
  given,       ///< An input or a parameter.
  constant,    ///< One of the tape's constants.
  inner,       ///< Computed inside the one cluster that reads it.
  recomputed,  ///< So cheap that each cluster that reads it computes it again.
  root,        ///< The top of a cluster, whose value goes to memory.
  term,        ///< The top of a cluster, whose value is added to long sum number `link`.
  total,       ///< The value of long sum number `link`.
  call,        ///< A call of block number `link`. Its results follow it.
  result,      ///< A result of the call at node `link`.
};

struct Node {
  NodeKind kind = NodeKind::given;
  Op op = Op::add;         ///< `add` stands for a sum of any number of signed terms.
  std::uint16_t size = 1;  ///< The nodes of its tree, leaves included.
  std::uint32_t link = 0;
  std::uint32_t first_edge = 0;
  std::uint32_t edge_count = 0;
  std::uint64_t shape = 0;  ///< A hash of its tree, in which all leaves are alike.

  [[nodiscard]] bool is_leaf_of_readers() const {
    return kind != NodeKind::inner && kind != NodeKind::recomputed;
  }
  /// Whether the schedule has to give it a place.
  [[nodiscard]] bool is_task() const { return kind >= NodeKind::root && kind <= NodeKind::call; }
};

/// No cluster has more nodes than this, which also bounds the recursion on one.
inline constexpr std::size_t largest_cluster = 96;

/// Nodes read only earlier nodes. The first are the inputs, the parameters and the constants.
struct ExpressionGraph {
  ScratchVector<Node> nodes;
  ScratchVector<Edge> edges;
  std::vector<NodeId> totals;  ///< For each long sum.
  std::vector<NodeId> outputs;
  bool fuses_products = true;
  bool has_fronts = false;  ///< Whether its long sums are to run as fronts; see fronts.hpp.

  [[nodiscard]] std::span<const Edge> operands(NodeId id) const {
    return {edges.data() + nodes[id].first_edge, nodes[id].edge_count};
  }

  /// Visits the leaves of the cluster at `id`, in the order that clusters of one shape share.
  template <class Visit>
  void for_each_leaf(NodeId id, Visit&& visit) const {
    for (const Edge edge : operands(id)) {
      if (nodes[edge.node].is_leaf_of_readers()) {
        visit(edge.node);
      } else {
        for_each_leaf(edge.node, visit);
      }
    }
  }
};

struct GraphOptions {
  bool keep_order = false;
  /// Whether like clusters will share vectors. Only then do recomputing and fronts pay.
  bool packs = true;
};

[[nodiscard]] ExpressionGraph make_expression_graph(const TapeData& tape, GraphOptions options);

/// Whether an operation is a call into a mathematical library, and not a few instructions.
[[nodiscard]] bool is_library_function(Op op);

}  // namespace costate::detail
