#include "costate/graph/graph.hpp"

#include <algorithm>
#include <ranges>

#include "graph/nodes.hpp"

namespace costate {
namespace {

Graph build_graph(const Tape& tape, bool transposed) {
  const std::vector<Ref> nodes = detail::all_nodes(tape);
  Graph graph(nodes.size());
  for (std::size_t reader = 0; reader < nodes.size(); ++reader) {
    graph[reader] = nodes[reader];
    for (const Ref node : detail::nodes_read(tape, nodes[reader])) {
      const auto read = static_cast<std::size_t>(
          std::ranges::lower_bound(nodes, node, detail::comes_before) - nodes.begin());
      boost::add_edge(transposed ? reader : read, transposed ? read : reader, graph);
    }
  }
  return graph;
}

}  // namespace

Graph x_graph(const Tape& tape) { return build_graph(tape, false); }

Graph p_graph(const Tape& tape) { return build_graph(tape, true); }

Graph::vertex_descriptor vertex_of(const Tape& tape, const Graph& graph, Ref node) {
  node = detail::node_of(tape, node);
  const auto vertices = std::views::iota(std::size_t{0}, boost::num_vertices(graph));
  const auto found = std::ranges::lower_bound(vertices, node, detail::comes_before,
                                              [&](std::size_t vertex) { return graph[vertex]; });
  if (found == vertices.end() || graph[*found] != node) {
    throw Error("this graph was made of another tape");
  }
  return *found;
}

}  // namespace costate
