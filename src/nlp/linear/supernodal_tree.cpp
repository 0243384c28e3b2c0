// Fronts for any pattern: the supernodes of the elimination tree of a good order.

#include <algorithm>
#include <numeric>
#include <utility>

#include "nlp/linear/assembly_tree.hpp"
#include "nlp/linear/ordering.hpp"

namespace costate::detail {
namespace {

/// The shape of the factor L for one order of elimination. Its nodes are the places in that order.
struct EliminationTree {
  std::vector<Index> order;        ///< The row that each node eliminates.
  std::vector<Index> parent;       ///< The first later node that a node updates, or `no_index`.
  std::vector<Index> column_size;  ///< The nonzeros of L below the diagonal.
  double work = 0;                 ///< The sum of the squares of the column sizes.
};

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

EliminationTree cheapest_tree(const IndexLists& graph) {
  // The work for each row below which a better order could not repay the time taken to find it.
  constexpr double worth_minimum_degree = 64;
  constexpr double worth_dissection = 20'000;
  const auto rows = static_cast<double>(graph.size());
  const std::vector<Index> band = band_order(graph);
  if (auto narrow = tree_of(graph, band, worth_minimum_degree * rows)) return std::move(*narrow);

  EliminationTree best = tree_of(graph, minimum_degree_order(graph), infinity).value();
  const auto consider = [&](const std::vector<Index>& order) {
    if (auto tree = tree_of(graph, order, best.work)) best = std::move(*tree);
  };
  consider(band);
  // Dissection takes a time for each entry, which a nearly full matrix does not repay.
  if (best.work >
      worth_dissection * std::max(rows, 0.1 * static_cast<double>(graph.item_count()))) {
    if (const auto order = dissection_order(graph)) consider(*order);
  }
  return best;
}

/// The nodes of a forest, each directly after its descendants.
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

/// For each node, the last node of its front. A child joins its parent's front if that adds few
/// zeros, or if the front stays small: a front needs a few rows to choose its pivots from.
std::vector<Index> amalgamate(const EliminationTree& tree) {
  constexpr Index small_front = 8;
  constexpr double most_zeros = 0.1;  // as a share of the front's columns of L
  const std::size_t size = tree.parent.size();
  std::vector<Index> own_count(size, 1);
  std::vector<double> nonzeros(tree.column_size.begin(), tree.column_size.end());
  std::vector<Index> top(size);
  std::iota(top.begin(), top.end(), 0);
  for (std::size_t node = 0; node < size; ++node) {
    const Index parent = tree.parent[node];
    if (parent == no_index) continue;
    const double own = own_count[node] + own_count[parent];
    const double entries = own * (tree.column_size[parent] + (own - 1) / 2);
    if (own <= small_front || nonzeros[node] + nonzeros[parent] >= (1 - most_zeros) * entries) {
      own_count[parent] += own_count[node];
      nonzeros[parent] += nonzeros[node];
      top[node] = parent;
    }
  }
  for (std::size_t node = size; node-- > 0;) top[node] = top[top[node]];
  return top;
}

}  // namespace

AssemblyTree supernodal_tree(const IndexLists& graph) {
  const EliminationTree tree = cheapest_tree(graph);
  const std::vector<Index> top = amalgamate(tree);
  std::vector<Index> front_at(top.size());
  Index front_count = 0;
  for (const Index node : postorder(tree.parent)) {
    if (top[node] == node) front_at[node] = front_count++;
  }
  std::vector<Front> fronts(front_count);
  for (std::size_t node = 0; node < top.size(); ++node) {
    if (top[node] != node || tree.parent[node] == no_index) continue;
    fronts[front_at[node]].parent = front_at[top[tree.parent[node]]];
  }
  return {std::move(fronts), IndexLists::gather(front_count, [&](const auto& add) {
            for (std::size_t node = 0; node < top.size(); ++node) {
              add(front_at[top[node]], tree.order[node]);
            }
          })};
}

}  // namespace costate::detail
