#include "nlp/linear/elimination_plan.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "nlp/linear/elimination_tree.hpp"

namespace costate::detail {
namespace {

/// For each node, the last node of its front. A child joins its parent's front if that adds no
/// zeros, or if the front stays small: a front needs a few rows to choose its pivots from.
std::vector<Index> amalgamate(const EliminationTree& tree) {
  constexpr Index small_front = 8;
  const std::size_t size = tree.parent.size();
  std::vector<Index> own_count(size, 1);
  std::vector<Index> top(size);
  std::iota(top.begin(), top.end(), 0);
  for (std::size_t node = 0; node < size; ++node) {
    const Index parent = tree.parent[node];
    if (parent == no_index) continue;
    const bool adds_no_zeros =
        tree.column_size[node] == own_count[parent] + tree.column_size[parent];
    if (adds_no_zeros || own_count[node] + own_count[parent] <= small_front) {
      own_count[parent] += own_count[node];
      top[node] = parent;
    }
  }
  for (std::size_t node = size; node-- > 0;) top[node] = top[top[node]];
  return top;
}

class Planner {
 public:
  explicit Planner(EliminationPlan& plan)
      : plan_(plan),
        graph_(neighbours_in(plan.pattern)),
        front_of_(graph_.size()),
        rank_(graph_.size()),
        place_(graph_.size()) {}

  void plan() {
    const IndexLists own_rows = form_fronts(cheapest_tree(graph_));
    const IndexLists children = IndexLists::gather(plan_.fronts.size(), [&](const auto& add) {
      for (std::size_t front = 0; front < plan_.fronts.size(); ++front) {
        if (plan_.fronts[front].parent != no_index) add(plan_.fronts[front].parent, front);
      }
    });
    find_boundaries(own_rows, children);
    place_entries();
    place_boundaries(children);
  }

 private:
  /// Returns the own rows of each front, and ranks all rows in that order.
  IndexLists form_fronts(const EliminationTree& tree) {
    const std::vector<Index> top = amalgamate(tree);
    std::vector<Index> front_at(top.size());
    for (const Index node : postorder(tree.parent)) {
      if (top[node] != node) continue;
      front_at[node] = static_cast<Index>(plan_.fronts.size());
      plan_.fronts.emplace_back();
    }
    for (std::size_t node = 0; node < top.size(); ++node) {
      EliminationPlan::Front& front = plan_.fronts[front_at[top[node]]];
      front_of_[tree.order[node]] = front_at[top[node]];
      ++front.own_count;
      if (top[node] != node || tree.parent[node] == no_index) continue;
      front.parent = front_at[top[tree.parent[node]]];
      ++plan_.fronts[front.parent].child_count;
    }
    IndexLists own_rows = IndexLists::gather(plan_.fronts.size(), [&](const auto& add) {
      for (const Index row : tree.order) add(front_of_[row], row);
    });
    Index rank = 0;
    for (std::size_t front = 0; front < own_rows.size(); ++front) {
      for (const Index row : own_rows[front]) rank_[row] = rank++;
    }
    return own_rows;
  }

  [[nodiscard]] std::span<const Index> boundary(std::size_t front) const {
    return plan_.rows[front].subspan(plan_.fronts[front].own_count);
  }

  /// A boundary holds the later rows that the front's own rows or its children touch.
  void find_boundaries(const IndexLists& own_rows, const IndexLists& children) {
    std::vector<Index> last_front(graph_.size(), no_index);
    std::vector<Index> rows;
    for (Index front = 0; front < own_rows.size(); ++front) {
      const auto include = [&](std::span<const Index> touched) {
        for (const Index row : touched) {
          if (front_of_[row] <= front || last_front[row] == front) continue;
          last_front[row] = front;
          rows.push_back(row);
        }
      };
      rows.assign(own_rows[front].begin(), own_rows[front].end());
      for (const Index row : own_rows[front]) include(graph_[row]);
      for (const Index child : children[front]) include(boundary(child));
      std::ranges::sort(std::span(rows).subspan(own_rows[front].size()), {},
                        [&](Index row) { return rank_[row]; });
      plan_.rows.append(rows);
    }
  }

  void number_rows_of(std::size_t front) {
    Index place = 0;
    for (const Index row : plan_.rows[front]) place_[row] = place++;
  }

  /// An entry belongs to the first front that eliminates its row or its column.
  void place_entries() {
    const std::vector<Entry>& entries = plan_.pattern.entries;
    const IndexLists entries_of = IndexLists::gather(plan_.fronts.size(), [&](const auto& add) {
      for (std::size_t k = 0; k < entries.size(); ++k) {
        add(std::min(front_of_[entries[k].row], front_of_[entries[k].column]), k);
      }
    });
    plan_.placements.reserve(entries.size());
    plan_.first_placement.push_back(0);
    for (std::size_t front = 0; front < plan_.fronts.size(); ++front) {
      number_rows_of(front);
      for (const Index k : entries_of[front]) {
        const auto [column, row] = std::minmax(place_[entries[k].row], place_[entries[k].column]);
        plan_.placements.push_back({k, row, column});
      }
      plan_.first_placement.push_back(plan_.placements.size());
    }
  }

  void place_boundaries(const IndexLists& children) {
    plan_.places_in_parent = IndexLists::gather(plan_.fronts.size(), [&](const auto& add) {
      for (std::size_t front = 0; front < plan_.fronts.size(); ++front) {
        number_rows_of(front);
        for (const Index child : children[front]) {
          for (const Index row : boundary(child)) add(child, place_[row]);
        }
      }
    });
  }

  EliminationPlan& plan_;
  IndexLists graph_;
  // For each row of the matrix:
  std::vector<Index> front_of_;  // the front that owns it
  std::vector<Index> rank_;      // its place in the whole order
  std::vector<Index> place_;     // its place in the front last numbered
};

}  // namespace

EliminationPlan::EliminationPlan(SymmetricPattern matrix_pattern)
    : pattern(std::move(matrix_pattern)) {
  Planner(*this).plan();
}

}  // namespace costate::detail
