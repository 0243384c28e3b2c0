#pragma once

// What the folder of each processor defines, besides `host_targets`. A build has one such folder.

#include <span>

#include "exec/codegen/asmjit.hpp"
#include "exec/loops/plan.hpp"

namespace costate::detail {

/// Writes the plan as one `NativeEntry`, which may run at any address. It may restate the plan's
/// addresses and table. Returns the bytes of workspace that it needs beyond the plan's own.
[[nodiscard]] std::size_t emit_program(CodeBuffer& code, Plan& plan, bool exact_functions);

/// Copies doubles in the target's vectors, and returns whether any is NaN.
[[nodiscard]] bool copy_in_vectors(const Target& target, const double* from, std::span<double> to);

}  // namespace costate::detail
