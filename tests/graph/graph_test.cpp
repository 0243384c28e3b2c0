#include "costate/graph/graph.hpp"

#include <doctest/doctest.h>

#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/topological_sort.hpp>
#include <set>

#include "graph/tapes.hpp"

namespace costate::testing {
namespace {

using EdgeSet = std::multiset<std::pair<std::size_t, std::size_t>>;

EdgeSet edge_set(const Graph& graph) {
  EdgeSet edges;
  for (const auto edge : boost::make_iterator_range(boost::edges(graph))) {
    edges.emplace(boost::source(edge, graph), boost::target(edge, graph));
  }
  return edges;
}

TEST_CASE("the p-graph of the worked example is its x-graph transposed") {
  const Tape tape = worked_example_tape();
  // The vertices are u1, u2, x1, ..., x5. That x3 reads x1 twice makes one edge.
  CHECK(edge_set(x_graph(tape)) == EdgeSet{{0, 2}, {1, 2}, {2, 3}, {2, 4}, {4, 5}, {3, 6}, {5, 6}});
  CHECK(edge_set(p_graph(tape)) == EdgeSet{{2, 0}, {2, 1}, {3, 2}, {4, 2}, {5, 4}, {6, 3}, {6, 5}});
}

TEST_CASE("Boost's algorithms run on the graphs") {
  const Tape tape = worked_example_tape();
  const Graph graph = p_graph(tape);
  std::vector<std::size_t> distance(num_vertices(graph));
  boost::breadth_first_search(graph, vertex_of(tape, graph, tape.outputs()[0]),
                              boost::visitor(boost::make_bfs_visitor(boost::record_distances(
                                  distance.data(), boost::on_tree_edge()))));
  CHECK(distance == std::vector<std::size_t>{3, 3, 2, 1, 2, 1, 0});

  std::vector<std::size_t> last_first;
  boost::topological_sort(graph, std::back_inserter(last_first));
  CHECK(graph[last_first.back()] == Ref::step(4));
}

TEST_CASE("a structured step and its results are one vertex") {
  const Tape tape = structured_tape();
  const Graph graph = x_graph(tape);
  CHECK(edge_set(graph) == EdgeSet{{0, 2}, {1, 2}, {2, 3}});
  for (const std::size_t step : {0, 1, 2}) CHECK(vertex_of(tape, graph, Ref::step(step)) == 2);
  CHECK(graph[3] == Ref::step(3));
}

TEST_CASE("only a tape's own inputs and steps have vertices") {
  const Tape tape = worked_example_tape();
  const Graph graph = x_graph(tape);
  CHECK(num_vertices(x_graph(Tape())) == 0);
  CHECK_THROWS_AS((void)vertex_of(tape, graph, Ref::step(5)), Error);
  CHECK_THROWS_AS((void)vertex_of(tape, graph, Ref::input(2)), Error);
  CHECK_THROWS_AS((void)vertex_of(tape, graph, Ref::parameter(0)), Error);
  CHECK_THROWS_AS((void)vertex_of(tape, x_graph(Tape()), Ref::step(0)), Error);
}

}  // namespace
}  // namespace costate::testing
