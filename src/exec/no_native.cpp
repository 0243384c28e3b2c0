// Stands in for x86/ in a build without AsmJit, or for another processor.

#include "exec/native.hpp"

namespace costate::detail {

std::optional<InstructionSet> widest_instruction_set() { return std::nullopt; }

std::unique_ptr<Program> compile_native(const TapeData&, Plan, const PlanOptions&) {
  return nullptr;
}

}  // namespace costate::detail
