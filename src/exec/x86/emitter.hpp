#pragma once

#include <asmjit/x86.h>

#include "exec/loops/plan.hpp"

namespace costate::detail {

/// Writes the plan as one `NativeEntry`. Returns the bytes of workspace that it needs beyond the
/// plan's own. With 8 lanes it uses AVX-512, and otherwise AVX2 and FMA.
[[nodiscard]] std::size_t emit_program(asmjit::x86::Assembler& assembler, const Plan& plan,
                                       bool exact_functions);

}  // namespace costate::detail
