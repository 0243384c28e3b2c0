#pragma once

// Which clusters share a vector, and in which lanes.

#include <cstdint>
#include <span>
#include <vector>

#include "exec/loops/gatherer.hpp"
#include "exec/loops/long_sums.hpp"
#include "exec/loops/operand_table.hpp"

namespace costate::detail {

struct Packing {
  Rows rows;              ///< In the order of the lanes.
  Rows starts;            ///< Where each vector starts in `rows`, and then the end.
  bool can_fuse = false;  ///< Whether it keeps step with the loop that computed an operand.
  bool gathers = false;   ///< Whether it needs a gather that has not been paid for.
  double cost = 0;        ///< In cheap scalar instructions.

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
  const Stream& stream;
  double vector_cost;  ///< Of the kernel, once.
  const Gatherer& gatherer;
  const LongSums& sums;
  bool may_reorder = true;  ///< Otherwise the lanes follow the tape.
};

/// A way to pack a table, by following one column and starting fresh vectors where one says so.
struct PackingRecipe {
  enum class Order : std::uint8_t {
    tape,
    backwards,  ///< Against the tape, which is how an adjoint meets the arrays of its function.
    walking,    ///< Neighbouring lanes read neighbouring places of the column.
    grouped,    ///< Neighbouring lanes read the same place of the column.
  };
  enum class Breaks : std::uint8_t {
    none,
    at_vectors,  ///< Where the column enters another vector.
    at_runs,     ///< Where the column leaves its usual stride, as at the end of an inner loop.
  };

  Order order = Order::tape;
  std::size_t order_column = 0;
  Breaks breaks = Breaks::none;
  std::size_t break_column = 0;
};

/// What was best the last time for clusters of one shape.
struct PackingHint {
  PackingRecipe recipe;
  double cost_per_row = 0;
};

/// Tries a few recipes, and returns the cheapest packing.
[[nodiscard]] Packing choose_packing(const OperandTable& table, const PackingContext& context,
                                     PackingHint& hint);

}  // namespace costate::detail
