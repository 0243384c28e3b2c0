#include "formats/c_statements.hpp"

#include <fmt/core.h>

#include <limits>
#include <map>
#include <utility>

#include "formats/c_syntax.hpp"
#include "tape/block.hpp"

namespace costate::detail {
namespace {

class StatementWriter {
 public:
  StatementWriter(const TapeData& tape, const std::string& prefix,
                  const std::vector<std::string>& functions)
      : tape_(tape), prefix_(prefix), functions_(functions), last_reader_(tape), slots_(tape) {
    for (std::size_t j = 0; j < tape.steps.size(); ++j) {
      for (const Ref operand : tape.operands(tape.steps[j])) last_reader_[operand] = j;
    }
    for (const Ref output : tape.outputs) last_reader_[output] = never;
    for (std::size_t k = 0; k < tape.guards.size(); ++k) {
      guards_.emplace(tape.guards[k].condition, k);
    }
  }

  CStatements write() && {
    for (const auto& [condition, k] : guards_) {
      if (!condition.is(Source::step)) check_guard(k);
    }
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
      if (tape_.steps[j].op == Op::call) {
        write_call(j);
      } else if (tape_.steps[j].op != Op::result) {
        const std::string value = c_operation(tape_.steps[j].op, read_operands(j), prefix_);
        code_.lines.push_back(fmt::format("{} = {};", place(j), value));
        finish(j);
      }
    }
    for (std::size_t k = 0; k < tape_.outputs.size(); ++k) {
      code_.lines.push_back(fmt::format("y[{}] = {};", k, text(tape_.outputs[k])));
    }
    return std::move(code_);
  }

 private:
  static constexpr std::size_t never = std::numeric_limits<std::size_t>::max();

  [[nodiscard]] std::string text(Ref ref) const {
    if (ref.is(Source::constant)) return c_number(tape_.constants[ref.index()]);
    if (ref.is(Source::step)) return fmt::format("w[{}]", slots_[ref]);
    return fmt::format("{}[{}]", ref.is(Source::input) ? 'u' : 'q', ref.index());
  }

  /// Frees the slots of those that no later step reads.
  std::vector<std::string> read_operands(std::size_t j) {
    std::vector<std::string> texts;
    for (const Ref operand : tape_.operands(tape_.steps[j])) {
      texts.push_back(text(operand));
      if (operand.is(Source::step) && last_reader_[operand] == j) release(operand);
    }
    return texts;
  }

  void release(Ref step) {
    free_slots_.push_back(slots_[step]);
    last_reader_[step] = never;  // A step may read it twice.
  }

  /// Gives step j a slot.
  std::string place(std::size_t j) {
    if (free_slots_.empty()) free_slots_.push_back(code_.work_size++);
    slots_[Ref::step(j)] = free_slots_.back();
    free_slots_.pop_back();
    return text(Ref::step(j));
  }

  /// Checks the guards on step j, and frees its slot if nothing reads it.
  void finish(std::size_t j) {
    const auto [first, last] = guards_.equal_range(Ref::step(j));
    for (auto guard = first; guard != last; ++guard) check_guard(guard->second);
    if (last_reader_[Ref::step(j)] == 0) release(Ref::step(j));
  }

  void check_guard(std::size_t k) {
    const Guard guard = tape_.guards[k];
    code_.lines.push_back(fmt::format("if ({} {} 0) return {};", text(guard.condition),
                                      guard.outcome ? "==" : "!=", k + 1));
  }

  void write_call(std::size_t j) {
    const std::size_t results = tape_.block(tape_.steps[j]).result_count();
    std::string operands;
    for (const std::string& operand : read_operands(j)) {
      operands += (operands.empty() ? "" : ", ") + operand;
    }
    std::string line = fmt::format(
        "{{\n    const double in[] = {{{}}};\n    double out[{}];\n    {}(in, 0, out);\n",
        operands.empty() ? "0" : operands, results,
        functions_[TapeData::block_index(tape_.steps[j])]);
    for (std::size_t k = 0; k < results; ++k) {
      line += fmt::format("    {} = out[{}];\n", place(j + 1 + k), k);
    }
    code_.lines.push_back(line + "  }");
    for (std::size_t k = 0; k < results; ++k) finish(j + 1 + k);
  }

  const TapeData& tape_;
  const std::string& prefix_;
  const std::vector<std::string>& functions_;
  PerRef<std::size_t> last_reader_;  // For a step, 0 means that there is none.
  PerRef<std::size_t> slots_;
  std::vector<std::size_t> free_slots_;
  std::multimap<Ref, std::size_t> guards_;
  CStatements code_;
};

}  // namespace

CStatements c_statements(const TapeData& tape, const std::string& prefix,
                         const std::vector<std::string>& functions) {
  return StatementWriter(tape, prefix, functions).write();
}

}  // namespace costate::detail
