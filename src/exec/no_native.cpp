// Stands in for codegen/ in a build without AsmJit, or for a processor that has no emitter.

#include "exec/native.hpp"

namespace costate::detail {

std::span<const Target> host_targets() { return {}; }

std::unique_ptr<Program> compile_native(const TapeData&, Plan, const PlanOptions&) {
  return nullptr;
}

}  // namespace costate::detail
