#pragma once

#include <vector>

#include "steps/description.hpp"

namespace costate::detail {

/// Loop-invariant code motion. The steps of the body that read only shared operands and constants
/// are recorded here, once. What the other steps need of them becomes a further shared port, whose
/// values are appended to the operands.
void hoist_invariants(LoopDescription& loop, std::vector<Var>& operands);

}  // namespace costate::detail
