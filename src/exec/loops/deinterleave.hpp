#pragma once

#include <cstdint>
#include <vector>

#include "exec/loops/operand_table.hpp"

namespace costate::detail {

/// The rows of each of a few statements that alternate in a table.
struct Strands {
  std::vector<std::vector<std::uint32_t>> rows;
  /// Whether they read the fields of records. Then they share their gathers with each other and
  /// with later loops, which the cost of each by itself does not show.
  bool are_fields = false;
};

/// Statements that read the same arrays end in one family, and may pack better apart. Returns
/// nothing if there is no sign of several.
[[nodiscard]] Strands deinterleave(const OperandTable& table, const Stream& stream);

}  // namespace costate::detail
