#include "exec/compile.hpp"

#include <algorithm>
#include <new>
#include <utility>

#include "exec/environment.hpp"
#include "exec/interpreter.hpp"
#include "exec/lower.hpp"
#include "exec/native.hpp"
#include "tape/available_memory.hpp"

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

/// Nothing, if these options ask for instructions that are not to be had.
std::optional<Target> target_for(const CompileOptions& options) {
  const std::span<const Target> targets = host_targets();
  if (targets.empty()) return std::nullopt;
  if (options.instructions == InstructionSet::automatic) return targets.back();
  if (options.instructions == InstructionSet::scalar) return targets.front().scalar();
  const auto found = std::ranges::find(targets, options.instructions, &Target::instructions);
  return found == targets.end() ? std::nullopt : std::optional(*found);
}

const char* why_no_target(const CompileOptions& options) {
  if (host_targets().empty())
    return "it needs a build with AsmJit, and AArch64 or an x86-64 processor with AVX2 and FMA";
  if (options.instructions == InstructionSet::neon) return "this processor lacks NEON";
  return options.instructions == InstructionSet::avx2 ? "this processor lacks AVX2"
                                                      : "this processor lacks AVX-512";
}

PlanOptions plan_options(const Target& target, const CompileOptions& options) {
  PlanOptions plan{.target = target};
  if (options.keep_order)
    plan.passes = plan.passes.without(Pass::reassociate, Pass::contract, Pass::vector_math);
  apply_environment(plan);
  return plan;
}

/// Native code, or the reason why there is none. Neither, if it would not gain.
struct NativeAttempt {
  std::unique_ptr<Program> program;
  std::string obstacle;
};

NativeAttempt try_native(const TapeData& tape, const PlanOptions& planning, bool may_give_up) {
  // In bytes: the least that planning takes for a step, and the most that an instruction takes.
  constexpr std::size_t planning_memory = 24;
  constexpr std::size_t emitting_memory = 32;
  try {
    require_memory(planning_memory * tape.steps.size());
    std::optional<Plan> plan = recover_loops(tape, planning);
    if (!plan) return {nullptr, "this tape has over 2^27 values, or needs over 2 GB of workspace"};
    const std::size_t instructions = instruction_count(*plan);
    if (may_give_up && instructions > most_instructions_that_gain) return {};
    require_memory(emitting_memory * instructions);
    return {compile_native(tape, std::move(*plan), planning),
            "the system refuses executable memory"};
  } catch (const OutOfMemory& error) {
    return {nullptr, error.what()};
  } catch (const std::bad_alloc&) {
    return {nullptr, "this tape is too large for the memory"};
  }
}

bool may_fall_back(const CompileOptions& options) {
  return options.backend != Backend::native && options.instructions == InstructionSet::automatic;
}

std::unique_ptr<Program> compile_program(const TapeData& tape, const CompileOptions& options) {
  if (options.backend == Backend::interpreter) return compile_for_interpreter(tape);
  const std::optional<Target> target = target_for(options);
  NativeAttempt attempt = target ? try_native(tape, plan_options(*target, options),
                                              options.backend == Backend::automatic)
                                 : NativeAttempt{nullptr, why_no_target(options)};
  if (attempt.program) return std::move(attempt.program);
  if (may_fall_back(options) || attempt.obstacle.empty()) return compile_for_interpreter(tape);
  throw Error("the native back end is not available: " + attempt.obstacle);
}

std::shared_ptr<const Compiled> assemble(const Tape& simple, const CompileOptions& options,
                                         const Lowered& lowered, std::unique_ptr<Program> program) {
  const CompileReport report = program->report();
  return std::make_shared<const Compiled>(
      Compiled{simple, options, std::move(program), report, lowered.lowering});
}

}  // namespace

std::size_t native_lanes(const CompileOptions& options) {
  const std::optional<Target> target = target_for(options);
  return target && options.backend != Backend::interpreter ? target->lanes : 1;
}

std::size_t element_lanes(const CompileOptions& options) {
  const Passes passes = without_disabled({});
  const bool is_allowed = !options.keep_order && options.ties != Ties::move &&
                          passes.has(Pass::elements) && passes.has(Pass::reassociate) &&
                          passes.has(Pass::vectorise);
  return is_allowed ? native_lanes(options) : 1;
}

std::shared_ptr<const Compiled> compile(TapeData simple, const CompileOptions& options) {
  set_capacity(simple.steps, simple.steps.size());
  Lowered lowered = lower(simple, options, Zeros::leave_out);
  std::unique_ptr<Program> program = compile_program(lowered.tape, options);
  give_back_steps(lowered, simple);
  return assemble(Tape(std::move(simple)), options, lowered, std::move(program));
}

std::shared_ptr<const Compiled> compile_in_lanes(const Tape& simple,
                                                 const CompileOptions& options) {
  const std::optional<Target> target = target_for(options);
  if (!target || native_lanes(options) == 1 || !simple.data().blocks.empty()) return nullptr;
  TapeData copy = simple.data().copy();
  const Lowered lowered = lower(copy, options, Zeros::keep);
  PlanOptions planning = plan_options(*target, options);
  planning.point_per_lane = true;
  auto program = try_native(lowered.tape, planning, false).program;
  return program ? assemble(simple, options, lowered, std::move(program)) : nullptr;
}

}  // namespace detail

bool is_available(const CompileOptions& options) {
  if (detail::may_fall_back(options) || options.backend == Backend::interpreter) return true;
  const std::optional<detail::Target> target = detail::target_for(options);
  return target && detail::try_native({}, {.target = *target}, false).program != nullptr;
}

}  // namespace costate
