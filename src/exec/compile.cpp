#include "exec/compile.hpp"

#include <utility>

#include "exec/environment.hpp"
#include "exec/interpreter.hpp"
#include "exec/lower.hpp"
#include "exec/native.hpp"

namespace costate {
namespace detail {
namespace {

/// Code that stays this long after its loops are found streams from main memory, as the
/// interpreter's does, and would not repay the time and room to generate it.
constexpr std::size_t most_instructions_that_gain = std::size_t{1} << 25;

std::size_t instruction_count(const Plan& plan) {
  std::size_t count = 0;
  for (const Loop& loop : plan.loops) count += loop.body.size();
  return count;
}

/// Why native code cannot be had with these options, or nothing.
const char* native_obstacle(const CompileOptions& options) {
  const std::optional<InstructionSet> widest = widest_instruction_set();
  if (!widest) return "it needs a build with AsmJit, and an x86-64 processor with AVX2 and FMA";
  return options.instructions > *widest ? "this processor lacks AVX-512" : nullptr;
}

PlanOptions plan_options(const CompileOptions& options) {
  PlanOptions plan{.lanes = native_lanes(options)};
  if (options.keep_order)
    plan.passes = plan.passes.without(Pass::reassociate, Pass::contract, Pass::vector_math);
  apply_environment(plan);
  return plan;
}

std::unique_ptr<Program> compile_program(const TapeData& tape, const CompileOptions& options) {
  const auto instead = [&](const char* obstacle) {
    if (options.backend != Backend::native && options.instructions == InstructionSet::automatic) {
      return compile_for_interpreter(tape);
    }
    throw Error(std::string("the native back end is not available: ") + obstacle);
  };
  if (options.backend == Backend::interpreter) return compile_for_interpreter(tape);
  if (const char* obstacle = native_obstacle(options)) return instead(obstacle);

  const PlanOptions planning = plan_options(options);
  std::optional<Plan> plan = recover_loops(tape, planning);
  if (!plan) return instead("this tape has over 2^27 values, or needs over 2 GB of workspace");
  if (options.backend == Backend::automatic &&
      instruction_count(*plan) > most_instructions_that_gain) {
    return compile_for_interpreter(tape);
  }
  std::unique_ptr<Program> program = compile_native(tape, std::move(*plan), planning);
  return program ? std::move(program) : instead("the system refuses executable memory");
}

std::shared_ptr<const Compiled> assemble(const Tape& simple, const CompileOptions& options,
                                         const Lowered& lowered, std::unique_ptr<Program> program) {
  const CompileReport report = program->report();
  return std::make_shared<const Compiled>(
      Compiled{simple, options, std::move(program), report, lowered.lowering});
}

}  // namespace

std::size_t native_lanes(const CompileOptions& options) {
  if (options.backend == Backend::interpreter || native_obstacle(options) != nullptr) return 1;
  const bool is_chosen = options.instructions != InstructionSet::automatic;
  const InstructionSet instructions = is_chosen ? options.instructions : *widest_instruction_set();
  if (instructions == InstructionSet::scalar) return 1;
  return instructions == InstructionSet::avx512 ? 8 : 4;
}

std::shared_ptr<const Compiled> compile(const Tape& simple, const CompileOptions& options) {
  const Lowered lowered = lower(simple.data(), options.keep_order, Zeros::leave_out);
  return assemble(simple, options, lowered, compile_program(lowered.tape, options));
}

std::shared_ptr<const Compiled> compile_in_lanes(const Tape& simple,
                                                 const CompileOptions& options) {
  const std::size_t lanes = native_lanes(options);
  if (lanes == 1 || !simple.data().blocks.empty()) return nullptr;
  const Lowered lowered = lower(simple.data(), options.keep_order, Zeros::keep);
  PlanOptions planning = plan_options(options);
  planning.point_per_lane = true;
  std::optional<Plan> plan = recover_loops(lowered.tape, planning);
  if (!plan) return nullptr;
  auto program = compile_native(lowered.tape, std::move(*plan), planning);
  return program ? assemble(simple, options, lowered, std::move(program)) : nullptr;
}

}  // namespace detail

bool is_available(const CompileOptions& options) {
  const bool falls_back =
      options.backend != Backend::native && options.instructions == InstructionSet::automatic;
  if (falls_back || options.backend == Backend::interpreter) return true;
  if (detail::native_obstacle(options) != nullptr) return false;
  const detail::TapeData empty;
  return detail::compile_native(empty, *detail::recover_loops(empty, {}), {}) != nullptr;
}

}  // namespace costate
