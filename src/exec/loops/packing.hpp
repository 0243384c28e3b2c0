#pragma once

// Which clusters share a vector, and in which lanes.

#include <cstdint>
#include <span>
#include <vector>

#include "exec/loops/gatherer.hpp"
#include "exec/loops/long_sums.hpp"

namespace costate::detail {

/// Clusters of one shape that do not depend on each other, in the order of the tape. Each has a row
/// of places: its leaves, and for a term the number of its sum.
struct OperandTable {
  std::size_t row_count = 0;
  std::size_t column_count = 0;
  bool last_column_is_sum = false;
  ScratchVector<Place> places;  ///< Column by column.

  [[nodiscard]] std::span<const Place> column(std::size_t k) const {
    return std::span(places).subspan(k * row_count, row_count);
  }
  [[nodiscard]] std::size_t leaf_count() const {
    return column_count - (last_column_is_sum ? 1 : 0);
  }
};

struct Packing {
  ScratchVector<std::uint32_t> rows;    ///< In the order of the lanes.
  ScratchVector<std::uint32_t> starts;  ///< Where each vector starts in `rows`, and then the end.
  double cost = 0;                      ///< In cheap scalar instructions.

  [[nodiscard]] std::size_t vector_count() const { return starts.size() - 1; }
  [[nodiscard]] std::span<const std::uint32_t> rows_of(std::size_t vector) const {
    return std::span(rows).subspan(starts[vector], starts[vector + 1] - starts[vector]);
  }
  [[nodiscard]] Lanes lanes(std::span<const Place> column, std::size_t vector) const {
    Lanes lanes;
    for (const std::uint32_t row : rows_of(vector)) lanes.push_back(column[row]);
    return lanes;
  }
};

/// What the cost of a packing depends on, besides the table.
struct PackingContext {
  std::size_t width;
  double vector_cost;  ///< Of the kernel, once.
  const Gatherer& gatherer;
  const LongSums& sums;
};

/// Where each of many computed values is read by the same few clusters, as a force is by the terms
/// for x, y and z, returns the rows of the first readers, of the second, and so on. Those make
/// loops as long as the one that computed the values, and can be fused with it. Otherwise returns
/// nothing.
[[nodiscard]] std::vector<std::vector<std::uint32_t>> split_by_turn(const OperandTable& table,
                                                                    const Stream& stream);

/// Tries the order of the tape and the orders that follow an operand through memory, each with full
/// vectors and with a fresh vector for each row of a nested loop. Returns the cheapest.
[[nodiscard]] Packing choose_packing(const OperandTable& table, const PackingContext& context);

}  // namespace costate::detail
