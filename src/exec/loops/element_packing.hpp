#pragma once

// Which elements of a sum share a vector, and how their records then lie in memory.

#include <vector>

#include "exec/elements/element_sum.hpp"
#include "exec/loops/packing.hpp"

namespace costate::detail {

/// What holds for a record in every vector.
enum class Spread : std::uint8_t {
  invariant,  ///< All elements read the same.
  uniform,    ///< All lanes read the same.
  strided,    ///< Each lane reads on from the lane before, by the record's usual stride, which is
              ///< short.
  scattered,
};

struct ElementPacking {
  Packing packing;
  std::vector<Spread> spreads;  ///< By record.
};

[[nodiscard]] ElementPacking pack_elements(const ElementKind& kind, const Target& target);

}  // namespace costate::detail
