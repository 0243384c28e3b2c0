#include "nlp/linear/elimination_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "costate/error.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

using Place = EliminationPlan::Place;

class Planner {
 public:
  Planner(const SymmetricPattern& pattern, const IndexLists& graph, EliminationPlan& plan)
      : pattern_(pattern),
        graph_(graph),
        plan_(plan),
        front_of_(graph_.size()),
        rank_(graph_.size()),
        place_(graph_.size()) {}

  void plan(const IndexLists& own_rows) {
    const IndexLists children = IndexLists::gather(plan_.fronts.size(), [&](const auto& add) {
      for (std::size_t front = 0; front < plan_.fronts.size(); ++front) {
        if (plan_.fronts[front].parent != no_index) add(plan_.fronts[front].parent, front);
      }
    });
    Index rank = 0;
    for (Index front = 0; front < own_rows.size(); ++front) {
      plan_.fronts[front].own_count = static_cast<Index>(own_rows[front].size());
      plan_.fronts[front].child_count = static_cast<Index>(children[front].size());
      for (const Index row : own_rows[front]) {
        front_of_[row] = front;
        rank_[row] = rank++;
      }
    }
    COSTATE_CHECK(rank == pattern_.size);
    find_boundaries(own_rows, children);
    place_entries();
    place_boundaries(children);
  }

 private:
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
      if (rows.size() > std::numeric_limits<Place>::max()) {
        throw Error(
            fmt::format("the problem is too densely coupled: its linear systems fill in "
                        "to a full matrix of order {}",
                        rows.size()));
      }
      plan_.rows.append(rows);
    }
  }

  void number_rows_of(std::size_t front) {
    Index place = 0;
    for (const Index row : plan_.rows[front]) place_[row] = place++;
  }

  void note_entry(std::size_t front, Index row, Index column) {
    const Index states = plan_.fronts[front].state_count;
    if (column >= states && column < 2 * states && row >= 2 * states)
      plan_.fronts[front].couples_states = true;
  }

  /// An entry belongs to the first front that eliminates its row or its column.
  void place_entries() {
    const std::vector<Entry>& entries = pattern_.entries;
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
        note_entry(front, row, column);
        plan_.placements.push_back({k, static_cast<Place>(row), static_cast<Place>(column)});
      }
      plan_.first_placement.push_back(plan_.placements.size());
    }
  }

  void place_boundaries(const IndexLists& children) {
    plan_.places_in_parent = IndexLists::gather(plan_.fronts.size(), [&](const auto& add) {
      for (std::size_t front = 0; front < plan_.fronts.size(); ++front) {
        number_rows_of(front);
        for (const Index child : children[front]) {
          const std::span<const Index> rows = boundary(child);
          for (const Index row : rows) add(child, place_[row]);
          if (!rows.empty()) note_entry(front, place_[rows.back()], place_[rows.front()]);
        }
      }
    });
  }

  const SymmetricPattern& pattern_;
  const IndexLists& graph_;
  EliminationPlan& plan_;
  // For each row of the matrix:
  std::vector<Index> front_of_;  // the front that owns it
  std::vector<Index> rank_;      // its place in the whole order
  std::vector<Index> place_;     // its place in the front last numbered
};

}  // namespace

EliminationPlan::EliminationPlan(const SymmetricPattern& pattern, const IndexLists& graph,
                                 AssemblyTree tree)
    : size(pattern.size), fronts(std::move(tree.fronts)) {
  Planner(pattern, graph, *this).plan(tree.own_rows);
}

double EliminationPlan::work() const {
  double sum = 0;
  for (std::size_t front = 0; front < fronts.size(); ++front)
    sum += front_work(rows[front].size(), fronts[front].own_count);
  return sum;
}

}  // namespace costate::detail
