#pragma once

#include <cstdint>
#include <span>

#include "exec/loops/plan.hpp"

namespace costate::detail {

/// A processor follows only a few streams through memory by itself. If the loop has many, and they
/// are longer than the caches, this gives their addresses a lead. `rows` are the loop's own.
void plan_prefetches(Loop& loop, std::span<const std::int32_t> rows);

}  // namespace costate::detail
