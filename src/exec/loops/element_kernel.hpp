#pragma once

// One kernel for whole vectors of elements: it loads their records, computes their values and
// partials in registers, and adds those to the gradient.

#include <vector>

#include "exec/loops/element_packing.hpp"
#include "exec/loops/passes.hpp"
#include "exec/loops/record_mover.hpp"

namespace costate::detail {

struct ElementKernelForm {
  std::uint32_t vectors;  ///< It works on so many at once, statement by statement.
  bool has_idle_lanes;
};

/// The constant vectors that it reads are added to the stream.
[[nodiscard]] ElementKernel element_kernel(Stream& stream, const ElementKind& kind,
                                           std::span<const Spread> spreads, ElementKernelForm form,
                                           Passes passes);

}  // namespace costate::detail
