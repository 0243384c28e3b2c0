#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "costate/nlp/compiled_problem.hpp"

namespace costate::detail {

using Entry = CompiledProblem::Entry;

inline constexpr Index no_index = ~Index{0};

/// Where a symmetric matrix has nonzeros. An entry stands for its mirror image too, and the values
/// of repeated entries add up.
struct SymmetricPattern {
  std::size_t size = 0;
  std::vector<Entry> entries;
  /// Given only for a `saddle_point_pattern` of a problem that may have stages. Its rows are the
  /// variables, then the slacks, each of which is in one constraint, and then the constraints.
  std::size_t variable_count = 0;
  std::size_t slack_count = 0;
};

/// The pattern of [H + D, Jᵀ; J, E], with n and m rows and diagonal D and E. Its entries are the
/// whole diagonal, then those of H, then those of J.
inline SymmetricPattern saddle_point_pattern(std::size_t n, std::size_t m, std::span<const Entry> h,
                                             std::span<const Entry> j) {
  SymmetricPattern pattern{n + m, {}};
  pattern.entries.reserve(n + m + h.size() + j.size());
  for (Index row = 0; row < n + m; ++row) pattern.entries.push_back({row, row});
  pattern.entries.insert(pattern.entries.end(), h.begin(), h.end());
  for (const auto [row, column] : j)
    pattern.entries.push_back({static_cast<Index>(n + row), column});
  return pattern;
}

/// Lists of indices, end to end in one array.
class IndexLists {
 public:
  /// Sorts pairs into `count` lists. `each_pair(add)` calls `add(list, item)` for every pair.
  template <class EachPair>
  static IndexLists gather(std::size_t count, const EachPair& each_pair) {
    IndexLists lists;
    lists.first_.assign(count + 1, 0);
    each_pair([&](std::size_t list, std::size_t) { ++lists.first_[list + 1]; });
    for (std::size_t list = 0; list < count; ++list) lists.first_[list + 1] += lists.first_[list];
    lists.items_.resize(lists.first_.back());
    std::vector<std::size_t> next = lists.first_;
    each_pair([&](std::size_t list, std::size_t item) {
      lists.items_[next[list]++] = static_cast<Index>(item);
    });
    return lists;
  }

  void append(std::span<const Index> list) {
    items_.insert(items_.end(), list.begin(), list.end());
    first_.push_back(items_.size());
  }

  [[nodiscard]] std::size_t size() const { return first_.size() - 1; }
  [[nodiscard]] std::size_t item_count() const { return items_.size(); }
  [[nodiscard]] std::span<const Index> operator[](std::size_t list) const {
    return {items_.data() + first_[list], first_[list + 1] - first_[list]};
  }

 private:
  std::vector<std::size_t> first_{0};
  std::vector<Index> items_;
};

/// The graph of a symmetric matrix: for each row, the other rows that it is coupled to.
inline IndexLists neighbours_in(const SymmetricPattern& pattern) {
  return IndexLists::gather(pattern.size, [&](const auto& add) {
    for (const auto [row, column] : pattern.entries) {
      if (row == column) continue;
      add(row, column);
      add(column, row);
    }
  });
}

}  // namespace costate::detail
