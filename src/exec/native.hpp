#pragma once

#include <memory>
#include <optional>

#include "exec/loops/plan.hpp"
#include "exec/program.hpp"

namespace costate::detail {

/// The widest instructions that this build can generate and this processor can run. Nothing, if
/// there is no native back end here.
[[nodiscard]] std::optional<InstructionSet> widest_instruction_set();

/// Machine code for a plan of 1, 4 or 8 lanes. Nothing, if the system refuses executable memory.
[[nodiscard]] std::unique_ptr<Program> compile_native(const TapeData& tape, Plan plan,
                                                      const PlanOptions& options);

}  // namespace costate::detail
