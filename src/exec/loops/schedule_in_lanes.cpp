#include "exec/loops/cluster_kernel.hpp"
#include "exec/loops/gather_kernel.hpp"
#include "exec/loops/schedule.hpp"

namespace costate::detail {

Schedule schedule_in_lanes(const TapeData& tape, const ExpressionGraph& graph,
                           const Target& target) {
  const std::size_t width = target.lanes;
  const std::size_t input_count = tape.start.size();
  const std::size_t given_count = input_count + tape.parameters.size();
  Stream stream(target, input_count * width + tape.parameters.size(), tape.constants.size(),
                tape.outputs.size() * width);

  std::vector<Place> places(graph.nodes.size());
  for (std::size_t k = 0; k < given_count; ++k) {
    places[k] =
        Place{Stream::given} + (k < input_count ? k * width : input_count * (width - 1) + k);
  }
  for (std::size_t k = 0; k < tape.constants.size(); ++k) {
    places[given_count + k] = Place{Stream::constants} + k;
  }
  for (const NodeId total : graph.totals) places[total] = stream.add_array(ArrayKind::sums, width);
  const auto is_shared_by_lanes = [&](NodeId id) {
    return id >= input_count && id < given_count + tape.constants.size();
  };

  std::vector<Place> accesses;
  for (NodeId id = 0; id < graph.nodes.size(); ++id) {
    const Node& node = graph.nodes[id];
    if (node.kind != NodeKind::root && node.kind != NodeKind::term) continue;
    LeafAccess access{.is_wide = true};
    accesses.clear();
    for (const NodeId leaf : graph.leaves(id)) {
      access.is_broadcast[accesses.size()] = is_shared_by_lanes(leaf);
      accesses.push_back(places[leaf]);
    }
    if (node.kind == NodeKind::term) {
      accesses.insert(accesses.end(), 2, places[graph.totals[node.link]]);
    } else {
      accesses.push_back(places[id] = stream.add_array(ArrayKind::vectors, width));
    }
    stream.append(cluster_kernel(stream, graph, id, access), accesses);
  }

  for (std::size_t k = 0; k < graph.outputs.size(); ++k) {
    const NodeId output = graph.outputs[k];
    stream.append(
        copy_kernel(stream, true, is_shared_by_lanes(output) ? Code::broadcast : Code::load),
        std::array{places[output], Place{Stream::outputs} + k * width});
  }
  return {std::move(stream), 1};
}

}  // namespace costate::detail
