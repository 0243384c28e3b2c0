#pragma once

// The vectors of terms of long sums may run in any order.

#include <vector>

#include "exec/loops/packing.hpp"

namespace costate::detail {

/// The same vectors of terms, as one loop or a few, each in an order that suits the registers.
[[nodiscard]] std::vector<Packing> order_terms(const OperandTable& table, const Packing& packing);

}  // namespace costate::detail
