#include "exec/native.hpp"

#include <asmjit/x86.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <utility>

#include "exec/x86/calling.hpp"
#include "exec/x86/emitter.hpp"
#include "exec/x86/vector_math.hpp"

// Here, because every program that uses AsmJit through costate links this source.
#include "exec/x86/asmjit_messages.inc"

namespace costate::detail {
namespace {

/// One pool of executable memory for the process. It is never destroyed, since a program may be
/// a static object that outlives it.
asmjit::JitRuntime& executable_memory() {
  static auto* const runtime = new asmjit::JitRuntime();
  return *runtime;
}

class ThrowingHandler final : public asmjit::ErrorHandler {
 public:
  void handleError(asmjit::Error, const char* message, asmjit::BaseEmitter*) override {
    throw Error(std::string("generating native code failed: ") + message);
  }
};

class NativeProgram final : public Program {
 public:
  NativeProgram(const TapeData& tape, Plan plan, const PlanOptions& options)
      : plan_(std::move(plan)) {
    for (const auto& block : tape.blocks) {
      block_sizes_.push_back({block->operand_count(), block->result_count()});
    }
    ThrowingHandler handler;
    asmjit::StringLogger logger;
    asmjit::CodeHolder code;
    code.init(executable_memory().environment());
    code.setErrorHandler(&handler);
    if (options.dump) code.setLogger(&logger);
    asmjit::x86::Assembler assembler(&code);
    const std::size_t spill_bytes =
        emit_program(assembler, plan_, !options.passes.has(Pass::vector_math));
    if (options.dump) options.dump("assembly", {logger.data(), logger.dataSize()});
    plan_.workspace_size += spill_bytes / sizeof(double);
    plan_.loops = std::vector<Loop>();
    code_bytes_ = code.codeSize();
    if (executable_memory().add(&entry_, &code) != asmjit::kErrorOk) entry_ = nullptr;
  }
  NativeProgram(const NativeProgram&) = delete;
  NativeProgram& operator=(const NativeProgram&) = delete;
  ~NativeProgram() override {
    if (is_loaded()) executable_memory().release(entry_);
  }

  [[nodiscard]] bool is_loaded() const { return entry_ != nullptr; }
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
    entry_(workspace, plan_.table.data(), &context);
    if (context.failure) std::rethrow_exception(context.failure);
    return workspace + plan_.first_output;
  }

  [[nodiscard]] bool copy_outputs(const double* from, std::span<double> to) const override {
    return (plan_.lanes == most_lanes ? avx512_copy : avx2_copy)(from, to.data(), to.size());
  }

  [[nodiscard]] CompileReport report() const override {
    const InstructionSet vectors =
        plan_.lanes == most_lanes ? InstructionSet::avx512 : InstructionSet::avx2;
    return {Backend::native, plan_.lanes == 1 ? InstructionSet::scalar : vectors, code_bytes_,
            plan_.vector_share};
  }

 private:
  Plan plan_;
  std::vector<std::array<std::size_t, 2>> block_sizes_;
  std::size_t code_bytes_ = 0;
  NativeEntry entry_ = nullptr;
};

}  // namespace

std::optional<InstructionSet> widest_instruction_set() {
  const auto& cpu = asmjit::CpuInfo::host().features().x86();
  if (!cpu.hasAVX2() || !cpu.hasFMA()) return std::nullopt;
  const bool has_avx512 = cpu.hasAVX512_F() && cpu.hasAVX512_DQ() && cpu.hasAVX512_VL();
  return has_avx512 ? InstructionSet::avx512 : InstructionSet::avx2;
}

std::unique_ptr<Program> compile_native(const TapeData& tape, Plan plan,
                                        const PlanOptions& options) {
  auto program = std::make_unique<NativeProgram>(tape, std::move(plan), options);
  return program->is_loaded() ? std::move(program) : nullptr;
}

}  // namespace costate::detail
