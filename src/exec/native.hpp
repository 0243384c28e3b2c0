#pragma once

#include <memory>
#include <span>

#include "exec/loops/plan.hpp"
#include "exec/program.hpp"

namespace costate::detail {

/// What this build can generate and this processor can run, the widest last. Empty, if there is no
/// native back end here.
[[nodiscard]] std::span<const Target> host_targets();

/// Machine code for a plan for one of those, or for its `scalar()`. Nothing, if the system refuses
/// executable memory.
[[nodiscard]] std::unique_ptr<Program> compile_native(const TapeData& tape, Plan plan,
                                                      const PlanOptions& options);

}  // namespace costate::detail
