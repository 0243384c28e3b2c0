#pragma once

#include <cstdint>
#include <span>

#include "exec/loops/stream.hpp"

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

using Rows = ScratchVector<std::uint32_t>;

[[nodiscard]] Rows tape_order(std::size_t count);
/// The rows by their place in the column, and among equal places in the order of the tape.
[[nodiscard]] Rows grouped_by(std::span<const Place> column);

}  // namespace costate::detail
