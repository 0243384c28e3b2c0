#include <algorithm>

#include "nlp/linear/ordering.hpp"

namespace costate::detail {
namespace {

/// Appends the rows that `root` reaches, nearest first, and marks them as taken.
void append_by_distance(const IndexLists& graph, Index root, std::vector<char>& is_taken,
                        std::vector<Index>& order) {
  std::size_t next = order.size();
  order.push_back(root);
  is_taken[root] = 1;
  for (; next < order.size(); ++next) {
    for (const Index neighbour : graph[order[next]]) {
      if (is_taken[neighbour] != 0) continue;
      is_taken[neighbour] = 1;
      order.push_back(neighbour);
    }
  }
}

}  // namespace

std::vector<Index> band_order(const IndexLists& graph) {
  const std::size_t border_degree = 20 + 8 * graph.item_count() / (graph.size() + 1);
  std::vector<char> is_taken(graph.size());
  std::vector<Index> order;
  order.reserve(graph.size());
  for (Index row = 0; row < graph.size(); ++row) {
    if (graph[row].size() <= border_degree) continue;
    is_taken[row] = 1;
    order.push_back(row);
  }

  for (Index row = 0; row < graph.size(); ++row) {
    if (is_taken[row] != 0) continue;
    // The row that is farthest from any other lies at an end.
    const std::size_t first = order.size();
    append_by_distance(graph, row, is_taken, order);
    const Index end = order.back();
    for (; order.size() > first; order.pop_back()) is_taken[order.back()] = 0;
    append_by_distance(graph, end, is_taken, order);
  }
  // Backwards, a slack goes before its constraint.
  std::ranges::reverse(order);
  return order;
}

}  // namespace costate::detail
