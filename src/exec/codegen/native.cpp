#include "exec/native.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "exec/codegen/calling.hpp"
#include "exec/codegen/emitter.hpp"
#include "exec/codegen/executable_code.hpp"

// Here, because every program that uses AsmJit through costate links this source.
#include "exec/codegen/asmjit_messages.inc"

namespace costate::detail {
namespace {

class NativeProgram final : public Program {
 public:
  NativeProgram(const TapeData& tape, Plan plan, std::span<const std::uint8_t> code)
      : plan_(std::move(plan)), code_(code) {
    for (const auto& block : tape.blocks) {
      block_sizes_.push_back({block->operand_count(), block->result_count()});
    }
  }

  [[nodiscard]] bool is_loaded() const { return code_.start() != nullptr; }
  [[nodiscard]] std::size_t workspace_size() const override { return plan_.workspace_size; }

  void initialise(double* workspace) const override {
    std::ranges::copy(plan_.constants, workspace + plan_.first_constant);
  }

  // Clang's check of indirect calls looks for a signature in front of the function.
#ifdef __clang__
  [[clang::no_sanitize("function")]]
#endif
  const double* run(double* workspace, const Runners& runners) const override {
    CallContext context{runners, block_sizes_, nullptr};
    reinterpret_cast<NativeEntry>(code_.start())(workspace, plan_.table.data(), &context);
    if (context.failure) std::rethrow_exception(context.failure);
    return workspace + plan_.first_output;
  }

  [[nodiscard]] bool copy_outputs(const double* from, std::span<double> to) const override {
    return copy_in_vectors(plan_.target, from, to);
  }

  [[nodiscard]] CompileReport report() const override {
    return {Backend::native, plan_.target.instructions, code_.size(), plan_.vector_share};
  }

 private:
  Plan plan_;
  ExecutableCode code_;
  std::vector<std::array<std::size_t, 2>> block_sizes_;
};

}  // namespace

std::unique_ptr<Program> compile_native(const TapeData& tape, Plan plan,
                                        const PlanOptions& options) {
  CodeBuffer code(options.dump != nullptr);
  const std::size_t spill_bytes = emit_program(code, plan, !options.passes.has(Pass::vector_math));
  if (options.dump) options.dump("assembly", code.listing());
  plan.workspace_size += spill_bytes / sizeof(double);
  plan.loops = std::vector<Loop>();
  auto program = std::make_unique<NativeProgram>(tape, std::move(plan), code.bytes());
  return program->is_loaded() ? std::move(program) : nullptr;
}

}  // namespace costate::detail
