#include "exec/loops/term_order.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace costate::detail {
namespace {

using Vectors = ScratchVector<std::uint32_t>;

/// A loop broadcasts an operand only if all its vectors can. Where two statements have one shape
/// but share different operands, as an outer product and a product entry by entry, each gets a
/// loop.
std::vector<Vectors> split_by_broadcasts(const OperandTable& table, const Packing& packing) {
  constexpr std::size_t fewest_vectors = 4;
  constexpr std::size_t most_leaves = 64;
  if (packing.vector_count() < 2 * fewest_vectors) return {tape_order(packing.vector_count())};
  std::map<std::uint64_t, Vectors> by_broadcasts;
  for (std::uint32_t vector = 0; vector < packing.vector_count(); ++vector) {
    std::uint64_t broadcasts = 0;
    for (std::size_t k = 0; k < std::min(table.leaf_count(), most_leaves); ++k)
      broadcasts = 2 * broadcasts + (packing.lanes(table.column(k), vector).is_uniform() ? 1 : 0);
    by_broadcasts[broadcasts].push_back(vector);
  }
  std::vector<Vectors> loops;
  Vectors rest;
  for (auto& [broadcasts, vectors] : by_broadcasts) {
    if (vectors.size() >= fewest_vectors) {
      loops.push_back(std::move(vectors));
    } else {
      rest.insert(rest.end(), vectors.begin(), vectors.end());
    }
  }
  std::ranges::sort(rest);
  if (!rest.empty()) loops.push_back(std::move(rest));
  return loops;
}

/// Where the vectors go round many accumulators many times, this puts those of each together, so
/// that it stays in a register.
void chain_by_accumulator(Vectors& vectors, const OperandTable& table, const Packing& packing) {
  // Fewer accumulators stay in registers as they are, and fewer rounds gain too little.
  constexpr std::size_t fewest_accumulators = 8;
  constexpr std::size_t fewest_rounds = 8;
  if (vectors.size() < fewest_accumulators * fewest_rounds) return;
  Numbering<Place> accumulators;
  ScratchVector<std::pair<std::uint32_t, std::uint32_t>> order;
  for (const std::uint32_t vector : vectors) {
    const Lanes sums = packing.lanes(table.column(table.leaf_count()), vector);
    order.emplace_back(accumulators.add(sums.used()).number, vector);
  }
  const std::size_t count = accumulators.size();
  if (count < fewest_accumulators || fewest_rounds * count > vectors.size()) return;
  std::ranges::sort(order);
  std::ranges::transform(order, vectors.begin(), [](const auto& entry) { return entry.second; });
}

}  // namespace

std::vector<Packing> order_terms(const OperandTable& table, const Packing& packing) {
  std::vector<Packing> loops;
  for (Vectors& vectors : split_by_broadcasts(table, packing)) {
    chain_by_accumulator(vectors, table, packing);
    Packing& loop = loops.emplace_back(Packing{.starts = {0}});
    for (const std::uint32_t vector : vectors) {
      const auto rows = packing.rows_of(vector);
      loop.rows.insert(loop.rows.end(), rows.begin(), rows.end());
      loop.starts.push_back(static_cast<std::uint32_t>(loop.rows.size()));
    }
  }
  return loops;
}

}  // namespace costate::detail
