#pragma once

#include <boost/graph/adjacency_list.hpp>

#include "costate/tape/tape.hpp"

namespace costate {

/// A graph for the algorithms of Boost.Graph. Its vertices are a tape's inputs and then its steps,
/// in order, and `graph[vertex]` says which. A structured step and its results are one vertex.
using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::bidirectionalS, Ref>;

/// The information graph: one edge from each input and step to each step that reads it.
[[nodiscard]] Graph x_graph(const Tape& tape);

/// The transpose of the x-graph, on the same vertices. The costates flow along its edges.
[[nodiscard]] Graph p_graph(const Tape& tape);

/// The vertex of an input or a step of `tape`, in either of its graphs.
[[nodiscard]] Graph::vertex_descriptor vertex_of(const Tape& tape, const Graph& graph, Ref node);

}  // namespace costate
