#include "exec/interpreter.hpp"

#include <algorithm>
#include <array>

#include "exec/bytecode.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

// Each handler ends in a jump of its own to the next, which the processor predicts far better than
// the one shared jump of a switch. That needs the address of a label, which GCC and Clang offer.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wpedantic"
// NOLINTBEGIN(bugprone-macro-parentheses)
void interpret(const Bytecode& code, double* w, const Runners& runners) {
  static const std::array handlers{
#define COSTATE_OPERATION(name) &&run_##name,
#include "costate/detail/each_operation.inc"
      &&run_add_product, &&run_subtract_product, &&run_product_minus, &&run_copy, &&run_call,
      &&run_stop};

#define COSTATE_NEXT goto* handlers[static_cast<std::size_t>((++at)->opcode)]
#define COSTATE_HANDLER(name, value)  \
  run_##name : w[at->target] = value; \
  COSTATE_NEXT;

  const Instruction* at = code.instructions.data();
  goto* handlers[static_cast<std::size_t>(at->opcode)];

#define COSTATE_OPERATION(name) \
  COSTATE_HANDLER(name, Rule<Op::name>::value(w[at->a], w[at->b], w[at->c]))
#include "costate/detail/each_operation.inc"
  COSTATE_HANDLER(add_product, w[at->c] + w[at->a] * w[at->b])
  COSTATE_HANDLER(subtract_product, w[at->c] - w[at->a] * w[at->b])
  COSTATE_HANDLER(product_minus, w[at->a] * w[at->b] - w[at->c])
  COSTATE_HANDLER(copy, w[at->a])
run_call:
  runners[at->a]->run({w + at->b, at->c}, {w + at->target, code.result_counts[at->a]});
  COSTATE_NEXT;
run_stop:
  return;
#undef COSTATE_HANDLER
#undef COSTATE_NEXT
}
// NOLINTEND(bugprone-macro-parentheses)
#pragma GCC diagnostic pop

class InterpretedProgram final : public Program {
 public:
  explicit InterpretedProgram(const TapeData& tape) : code_(make_bytecode(tape)) {}

  [[nodiscard]] std::size_t workspace_size() const override { return code_.workspace_size; }

  void initialise(double* workspace) const override {
    std::ranges::copy(code_.constants, workspace + code_.first_constant);
  }

  const double* run(double* workspace, const Runners& runners) const override {
    interpret(code_, workspace, runners);
    return workspace + code_.first_output;
  }

  [[nodiscard]] CompileReport report() const override {
    return {.code_bytes = code_.instructions.size() * sizeof(Instruction)};
  }

 private:
  Bytecode code_;
};

}  // namespace

std::unique_ptr<Program> compile_for_interpreter(const TapeData& tape) {
  return std::make_unique<InterpretedProgram>(tape);
}

}  // namespace costate::detail
