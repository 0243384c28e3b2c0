#include "derive/shortcuts.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace costate::detail {

Shortcuts::Shortcuts(const Linearisation& graph) : Shortcuts(graph, Mask(graph.node_count())) {}

Shortcuts::Shortcuts(const Linearisation& graph, Mask leaves)
    : graph_(graph),
      leaves_(std::move(leaves)),
      merger_(graph.input_count()),
      is_known_(graph.node_count()),
      gradients_(graph.node_count()),
      least_inputs_(graph.node_count()) {
  std::fill_n(leaves_.begin(), graph.input_count(), 1);
}

std::span<const Term> Shortcuts::route(Index node, std::size_t load, std::span<const Term> edges) {
  if (load < 2 || graph_.are_inputs(edges)) return edges;
  // With limits that are powers of two, a node is given up on only a few times.
  explore(node, std::bit_floor(load - 1));
  return is_known(node) && gradient(node).size() < load ? gradient(node) : edges;
}

void Shortcuts::explore(Index root, std::size_t limit) {
  if (is_known(root) || least_inputs_[root] > limit) return;
  struct Visit {
    Index node;
    std::size_t next_edge = 0;
  };
  std::vector<Visit> path{{root}};
  while (!path.empty() && least_inputs_[path.back().node] <= limit) {
    auto& [node, next_edge] = path.back();
    const std::span<const Term> partials = graph_.partials(node);
    if (is_known(node)) {
      path.pop_back();
    } else if (next_edge == partials.size()) {
      record_gradient(node);
    } else if (const Index operand = partials[next_edge++].index; !is_leaf(operand)) {
      path.push_back({operand});
    }
  }
  for (const Visit& visit : path) {
    least_inputs_[visit.node] = std::max(least_inputs_[visit.node], static_cast<Index>(limit + 1));
  }
}

void Shortcuts::record_gradient(Index node) {
  SparseVector sum;
  for (const Term& edge : graph_.partials(node)) {
    if (is_leaf(edge.index)) {
      sum.push_back(edge);
    } else {
      add_scaled(sum, edge.value, gradient(edge.index));
    }
  }
  gradients_[node] = merger_.merged(std::move(sum));
  least_inputs_[node] = static_cast<Index>(gradients_[node].size());
  is_known_[node] = 1;
}

}  // namespace costate::detail
