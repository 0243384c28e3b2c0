#include "nlp/linear/elimination_tree.hpp"

#include <algorithm>
#include <utility>

#include "nlp/linear/ordering.hpp"

namespace costate::detail {
namespace {

/// Nothing if the work would exceed `work_limit`.
std::optional<EliminationTree> tree_of(const IndexLists& graph, std::vector<Index> order,
                                       double work_limit) {
  const std::size_t size = graph.size();
  std::vector<Index> node_of(size);
  for (Index node = 0; node < size; ++node) node_of[order[node]] = node;

  EliminationTree tree{std::move(order), std::vector<Index>(size, no_index),
                       std::vector<Index>(size, 0)};
  // Row k of L has a nonzero at each node on the paths from its earlier neighbours up to k (Liu).
  std::vector<Index> last_row(size, no_index);
  for (Index k = 0; k < size; ++k) {
    for (const Index neighbour : graph[tree.order[k]]) {
      for (Index node = node_of[neighbour]; node < k && last_row[node] != k;
           node = tree.parent[node]) {
        if (tree.parent[node] == no_index) tree.parent[node] = k;
        last_row[node] = k;
        tree.work += 2.0 * tree.column_size[node]++ + 1;
      }
    }
    if (tree.work > work_limit) return std::nullopt;
  }
  return tree;
}

}  // namespace

EliminationTree cheapest_tree(const IndexLists& graph) {
  // With stages this narrow, no other order could repay the time that it takes to find.
  constexpr double narrow_work_per_row = 64;
  const std::vector<Index> by_stage = stage_order(graph);
  auto staged = tree_of(graph, by_stage, narrow_work_per_row * static_cast<double>(graph.size()));
  if (staged) return std::move(*staged);

  auto by_degree = tree_of(graph, minimum_degree_order(graph), infinity);
  staged = tree_of(graph, by_stage, by_degree->work);
  return std::move(staged ? *staged : *by_degree);
}

std::vector<Index> postorder(const std::vector<Index>& parent) {
  const std::size_t size = parent.size();
  std::vector<Index> subtree_size(size, 1);
  for (std::size_t node = 0; node < size; ++node) {
    if (parent[node] != no_index) subtree_size[parent[node]] += subtree_size[node];
  }
  // From the roots down, each subtree takes the last free places of its parent's range.
  std::vector<Index> order(size);
  std::vector<Index> free_end(size);
  auto free_end_of_roots = static_cast<Index>(size);
  for (auto node = static_cast<Index>(size); node-- > 0;) {
    Index& end = parent[node] == no_index ? free_end_of_roots : free_end[parent[node]];
    free_end[node] = end - 1;
    order[end - 1] = node;
    end -= subtree_size[node];
  }
  return order;
}

}  // namespace costate::detail
