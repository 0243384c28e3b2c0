#include "exec/loops/cluster_cost.hpp"

#include <algorithm>

namespace costate::detail {
namespace {

double arithmetic_cost(const ExpressionGraph& graph, NodeId id) {
  const Node& node = graph.nodes[id];
  double cost = node.op == Op::add ? std::max(1.0, node.edge_count - 1.0) : weight(node.op);
  if (is_library_function(node.op)) cost *= 4;
  if (node.op == Op::divide || node.op == Op::sqrt) cost *= 2;
  for (const Edge edge : graph.operands(id)) {
    if (!graph.nodes[edge.node].is_leaf_of_readers()) cost += arithmetic_cost(graph, edge.node);
  }
  return cost;
}

}  // namespace

ClusterCost cluster_cost(const ExpressionGraph& graph, NodeId top, std::size_t leaf_count) {
  const double arithmetic = arithmetic_cost(graph, top);
  const auto leaves = static_cast<double>(leaf_count);
  return {arithmetic + 0.7 * leaves + 1, 1.3 * arithmetic + leaves + 2};
}

}  // namespace costate::detail
