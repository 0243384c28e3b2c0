#include "derive/preaccumulation.hpp"

#include <utility>

namespace costate::detail {

Preaccumulation::Preaccumulation(const Linearisation& graph, std::span<const Ref> outputs)
    : graph_(graph),
      readers_(graph.node_count()),
      readers_in_region_(graph.node_count()),
      slopes_(graph.node_count()) {
  for (Index node = graph.input_count(); node < graph.node_count(); ++node) {
    for (const Term& edge : graph.partials(node)) ++readers_[edge.index];
  }
  for (const Ref output : outputs) {
    if (const auto node = graph.node(output)) ++readers_[*node];
  }
}

SparseVector Preaccumulation::across_region(Index root) {
  std::vector<Index> reached;
  std::vector<Index> inside{root};
  slopes_[root] = 1;
  while (!inside.empty()) {
    const Index node = inside.back();
    inside.pop_back();
    readers_[node] = 0;  // so that it joins no other region
    const Var slope = std::exchange(slopes_[node], 0);
    for (const auto& [operand, partial] : graph_.partials(node)) {
      accumulate(slopes_[operand], math::scale(slope, partial));
      const Index readers = ++readers_in_region_[operand];
      if (readers == 1) reached.push_back(operand);
      if (readers == readers_[operand] && !graph_.is_input(operand)) inside.push_back(operand);
    }
  }

  SparseVector border;
  for (const Index node : reached) {
    readers_in_region_[node] = 0;
    if (!is_zero(slopes_[node])) border.push_back({node, std::exchange(slopes_[node], 0)});
  }
  return border;
}

}  // namespace costate::detail
