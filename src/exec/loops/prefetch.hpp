#pragma once

#include <cstdint>
#include <span>

#include "exec/loops/plan.hpp"

namespace costate::detail {

/// A processor follows only a few walks through memory by itself. If the loop has many, and they
/// are longer than the caches, this has their addresses of a later trip prefetched. Returns how
/// many entries past the loop's last row of the table that reads.
[[nodiscard]] std::size_t plan_prefetches(Loop& loop, const Target& target,
                                          std::span<const std::int32_t> last_row);

}  // namespace costate::detail
