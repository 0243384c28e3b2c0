#pragma once

// The first pass. Negations become signs, chains of additions become sums of many terms, and the
// tape is cut into clusters: small trees whose leaves are in memory. Only the values in memory are
// nodes of the graph.

#include <cstdint>
#include <span>
#include <vector>

#include "exec/loops/passes.hpp"
#include "exec/loops/trees.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

using NodeId = std::uint32_t;

enum class NodeKind : std::uint8_t {
  given,     ///< An input or a parameter.
  constant,  ///< One of the tape's constants.
  root,      ///< A cluster whose value goes to memory.
  term,      ///< A cluster whose value is added to long sum number `link`.
  total,     ///< The value of long sum number `link`.
  call,      ///< A call of block number `link`. Its results follow it.
  result,    ///< A result of the call at node `link`.
};

/// A tape with more steps, inputs and constants than this would overflow the graph's numbers.
inline constexpr std::size_t most_values_in_graph = std::size_t{1} << 27;

struct Node {
  NodeKind kind : 4 = NodeKind::given;
  TreeId tree : 28 = Trees::leaf;
  std::uint32_t link = 0;
  std::uint32_t step = 0;        ///< Where on the tape its value is computed.
  std::uint32_t leaves_end = 0;  ///< Its leaves start where those of the node before end.

  /// Whether the schedule has to give it a place.
  [[nodiscard]] bool is_task() const { return kind >= NodeKind::root && kind <= NodeKind::call; }
};

/// Nodes read only earlier nodes. The first are the inputs, the parameters and the constants.
struct ExpressionGraph {
  Trees trees;
  ScratchVector<Node> nodes;
  ScratchVector<NodeId> all_leaves;
  std::vector<NodeId> totals;  ///< For each long sum.
  std::vector<NodeId> outputs;
  bool contracts = true;        ///< Whether a product and a sum may be one instruction.
  bool has_wavefronts = false;  ///< Whether its long sums run as wavefronts; see wavefronts.hpp.

  [[nodiscard]] const Tree& tree_of(NodeId id) const { return trees[nodes[id].tree]; }
  [[nodiscard]] ShapeId shape_of(NodeId id) const { return tree_of(id).shape; }

  /// What a cluster reads, in the order that clusters of one shape share; or a call's operands.
  [[nodiscard]] std::span<const NodeId> leaves(NodeId id) const {
    return {all_leaves.data() + (id == 0 ? 0 : nodes[id - 1].leaves_end),
            all_leaves.data() + nodes[id].leaves_end};
  }
};

[[nodiscard]] ExpressionGraph make_expression_graph(const TapeData& tape, Passes passes);

}  // namespace costate::detail
