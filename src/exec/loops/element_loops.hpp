#pragma once

#include <span>

#include "exec/elements/element_sum.hpp"
#include "exec/loops/passes.hpp"
#include "exec/loops/stream.hpp"

namespace costate::detail {

/// Writes a loop for each kind of element, and returns where the results are. `operands` are where
/// those from steps, inputs and parameters stand, each in one piece.
[[nodiscard]] Place write_element_loops(Stream& stream, const ElementSum& sum,
                                        std::span<const Place> operands, Passes passes);

}  // namespace costate::detail
