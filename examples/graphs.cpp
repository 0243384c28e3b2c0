// Draws the x-graph and the p-graph of a small function, and searches one with Boost.Graph.
//
//     example_graphs | dot -Tsvg -o worked-example.svg

#include <boost/graph/breadth_first_search.hpp>
#include <cstdio>
#include <vector>

#include "costate/core.hpp"
#include "costate/graph/dot.hpp"
#include "costate/graph/graph.hpp"

int main() {
  const std::vector<double> point{0.3, 0.4};
  const costate::Tape tape = costate::record(point, [](std::span<const costate::Var> u) {
    const costate::Var s = u[0] + u[1];
    const costate::Var growth = exp(s);
    return growth + sin(s * s);
  });

  const std::string dot = costate::to_dot(tape, {.sweep = costate::sweep(tape, point)});
  std::fputs(dot.c_str(), stdout);

  // How many edges does a costate pass on its shortest way from the output to the first input?
  const costate::Graph graph = costate::p_graph(tape);
  std::vector<int> distance(num_vertices(graph));
  const auto measure = boost::record_distances(distance.data(), boost::on_tree_edge());
  boost::breadth_first_search(graph, vertex_of(tape, graph, tape.outputs()[0]),
                              boost::visitor(boost::make_bfs_visitor(measure)));
  const int edges = distance[vertex_of(tape, graph, costate::Ref::input(0))];

  return edges == 3 ? 0 : 1;
}
