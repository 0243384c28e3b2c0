#include "nlp/linear/pairing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace costate::detail {
namespace {

/// For each row, its partner or `no_index`. The largest entries choose first.
std::vector<Index> greedy_pairs(const SymmetricPattern& pattern, std::span<const double> values) {
  constexpr double small_diagonal = 1e-6;
  std::vector<double> diagonal(pattern.size);
  for (std::size_t k = 0; const auto [row, column] : pattern.entries) {
    diagonal[row] += row == column ? values[k] : 0;
    ++k;
  }
  std::vector<std::pair<double, Index>> offers;
  for (Index k = 0; const auto [row, column] : pattern.entries) {
    const bool is_needed =
        std::min(std::abs(diagonal[row]), std::abs(diagonal[column])) < small_diagonal;
    if (row != column && is_needed && std::abs(values[k]) > 0)
      offers.emplace_back(-std::abs(values[k]), k);
    ++k;
  }
  std::ranges::sort(offers);
  std::vector<Index> partner(pattern.size, no_index);
  for (const auto& offer : offers) {
    const auto [row, column] = pattern.entries[offer.second];
    if (partner[row] != no_index || partner[column] != no_index) continue;
    partner[row] = column;
    partner[column] = row;
  }
  return partner;
}

}  // namespace

AssemblyTree paired_tree(const SymmetricPattern& pattern, std::span<const double> values) {
  const std::vector<Index> partner = greedy_pairs(pattern, values);
  std::vector<Index> node_of(pattern.size);
  std::vector<Index> first_row;
  for (Index row = 0; row < pattern.size; ++row) {
    node_of[row] =
        partner[row] < row ? node_of[partner[row]] : static_cast<Index>(first_row.size());
    if (partner[row] > row) first_row.push_back(row);
  }
  SymmetricPattern merged{first_row.size(), pattern.entries};
  for (Entry& entry : merged.entries) entry = {node_of[entry.row], node_of[entry.column]};

  AssemblyTree tree = supernodal_tree(neighbours_in(merged));
  tree.own_rows = IndexLists::gather(tree.fronts.size(), [&](const auto& add) {
    for (std::size_t front = 0; front < tree.fronts.size(); ++front) {
      for (const Index node : tree.own_rows[front]) {
        add(front, first_row[node]);
        if (partner[first_row[node]] != no_index) add(front, partner[first_row[node]]);
      }
    }
  });
  return tree;
}

}  // namespace costate::detail
