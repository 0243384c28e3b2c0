#include "costate/formats/c_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "costate/derive/derive.hpp"
#include "exec/lower.hpp"
#include "formats/c_loops.hpp"
#include "formats/c_matrices.hpp"
#include "formats/c_special.hpp"
#include "formats/c_statements.hpp"
#include "formats/c_syntax.hpp"
#include "formats/text.hpp"
#include "steps/description.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

constexpr std::string_view c_parameters = "const double *u, const double *q, double *y";
constexpr std::string_view c_own_parameters =
    "const double *u, const double *q, double *restrict y";
/// Beyond this many doubles, the work array leaves the stack.
constexpr std::size_t most_work_on_stack = std::size_t{1} << 15;

std::string indented_lines(std::span<const std::string> lines) {
  std::string text;
  for (const std::string& line : lines) text += "  " + line + "\n";
  return text;
}

/// The static functions of a C file, each after those that it calls.
class CDefinitions final : public CFile {
 public:
  explicit CDefinitions(std::string prefix) : prefix_(std::move(prefix)), matrix_steps_(prefix_) {}

  [[nodiscard]] std::string text() const {
    return helpers_ + matrix_steps_.definitions() + functions_;
  }
  [[nodiscard]] bool is_reentrant() const { return is_reentrant_; }

  /// Defines what `tape` calls, and returns the body of a function that computes it. As native code
  /// does, it tries plain products first, and the chain rule's careful ones only if a NaN comes
  /// out.
  std::string body_of(const TapeData& tape) {
    TapeData copy = tape.copy();
    Lowered lowered = lower(copy, {.keep_order = true}, Zeros::keep);
    TapeData& plain = lowered.tape;
    const Lowering& lowering = lowered.lowering;
    if (!lowering.may_give_false_nan) return statements_of(tape);
    if (lowering.counts_failed_guards) {
      plain.guards = {Guard{plain.outputs.back(), false}};
      plain.outputs.pop_back();
    }
    const std::string quick = define("quick", statements_of(plain));
    const std::string careful = define("careful", statements_of(tape));
    return fmt::format(R"(  int doubt = {}(u, q, y);
  unsigned long k;
  for (k = 0; k < {} && !doubt; ++k) doubt = isnan(y[k]);
  return doubt ? {}(u, q, y) : 0;
)",
                       quick, tape.outputs.size(), careful);
  }

  std::string function_of(const Tape& tape) override {
    return define("trip", body_of(tape.data()));
  }

  std::string array_of(const std::shared_ptr<const std::vector<double>>& data) override {
    std::string& name = data_[data];
    if (name.empty()) {
      name = new_name("data");
      functions_ += fmt::format("\nstatic const double {}[] = {};\n", name, c_list(*data));
    }
    return name;
  }

  std::string local_array(std::string_view type, std::string_view name, std::size_t size) override {
    const bool is_static = size > most_work_on_stack;
    is_reentrant_ = is_reentrant_ && !is_static;
    return fmt::format("  {}{} {}[{}];\n", is_static ? "static " : "", type, name,
                       std::max<std::size_t>(size, 1));
  }

 private:
  std::string define(std::string_view kind, const std::string& body) {
    std::string name = new_name(kind);
    functions_ += fmt::format("\nstatic int {}({}) {{\n{}}}\n", name, c_own_parameters, body);
    return name;
  }

  std::string statements_of(const TapeData& tape) {
    std::vector<std::string> callees(tape.blocks.size());
    for (const Step& step : tape.steps) {
      check_whole_order(tape, step);
      if (is_elementary(step.op)) require(step.op);
      if (step.op != Op::call) continue;
      const Index block = TapeData::block_index(step);
      callees[block] = function_of(tape.blocks[block]);
    }
    const CStatements code = c_statements(tape, prefix_, callees);
    return local_array("double", "w", code.work_size) + "  (void)u, (void)q, (void)y, (void)w;\n" +
           (code.parts.size() > 1 ? call_parts(code.parts) : indented_lines(code.parts[0])) +
           "  return 0;\n";
  }

  std::string new_name(std::string_view kind) {
    return fmt::format("{}_{}{}", prefix_, kind, ++function_count_);
  }

  void require(Op op) { helpers_ += c_helper(op, prefix_, operations_); }

  std::string call_parts(std::span<const std::vector<std::string>> parts) {
    std::string calls = "  int failed;\n";
    for (const std::vector<std::string>& lines : parts) {
      const std::string part = new_name("part");
      functions_ += fmt::format(
          "\nstatic int {}({}, double *restrict w) {{\n  (void)u, (void)q, (void)y, (void)w;\n{}"
          "  return 0;\n}}\n",
          part, c_own_parameters, indented_lines(lines));
      calls += fmt::format("  if ((failed = {}(u, q, y, w)) != 0) return failed;\n", part);
    }
    return calls;
  }

  std::string function_of(const std::shared_ptr<const Block>& block) {
    if (const auto known = blocks_.find(block); known != blocks_.end()) return known->second;
    const std::string body = body_of(*block);
    const std::string name = new_name("step");
    functions_ += fmt::format("\n/* {} */\nstatic int {}({}) {{\n{}}}\n",
                              c_comment_text(block->name()), name, c_parameters, body);
    return blocks_[block] = name;
  }

  std::string body_of(const Block& block) {
    const std::optional<BlockDescription> description = describe(block);
    const auto write = [&](const auto& kind) -> std::optional<std::string> {
      if constexpr (requires { this->statements_for(kind); }) return statements_for(kind);
      return std::nullopt;
    };
    if (auto body = description ? std::visit(write, *description) : std::nullopt) return *body;
    throw Error(fmt::format(
        "the step {} cannot be exported to C: it {}; calls of other tapes, loops, matrix steps and "
        "lookup tables "
        "can",
        quote(block.name()),
        description ? "solves equations" : "is a user's function or a sum over several machines"));
  }

  // One for each kind of step that can be exported.
  std::string statements_for(const CallDescription& call) { return body_of(call.body.data()); }
  std::string statements_for(const LoopDescription& loop) { return c_loop(*this, loop); }
  std::string statements_for(const ScanAdjointDescription& sweep) {
    return c_scan_adjoint(*this, sweep);
  }
  std::string statements_for(const matrix::Description& step) {
    return matrix_steps_.body_of(*this, step);
  }
  std::string statements_for(const TableDescription& table) {
    require(Op::scale);
    return fmt::format(R"(  static const double breaks[] = {0};
  static const double coefficients[] = {1};
  unsigned long piece = 0, last = {2}, k;
  (void)q;
  while (piece < last) {{
    const unsigned long middle = piece + (last - piece) / 2;
    if (breaks[middle] <= u[0]) piece = middle + 1; else last = middle;
  }}
  y[0] = 0;
  for (k = {3}; k-- > 0;) {{
    y[0] = {4}_scale(y[0], u[0] - breaks[piece > 0 ? piece - 1 : 0]) + coefficients[{3} * piece + k];
  }}
  if (isnan(u[0])) y[0] = u[0];
  return 0;
)",
                       c_list(table.breaks), c_list(table.coefficients), table.breaks.size(),
                       table.coefficients.size() / (table.breaks.size() + 1), prefix_);
  }

  std::string prefix_;
  CMatrixSteps matrix_steps_;
  std::string helpers_;
  std::string functions_;
  std::set<Op> operations_;
  std::map<std::shared_ptr<const Block>, std::string> blocks_;
  std::map<std::shared_ptr<const std::vector<double>>, std::string> data_;
  std::size_t function_count_ = 0;
  bool is_reentrant_ = true;
};

/// What each entry of the three arrays stands for.
std::string c_legend(const Tape& tape, bool gradient) {
  std::string text;
  const auto add = [&](char array, std::size_t index, const std::string& meaning) {
    text += fmt::format(" *   {}[{}]  {}\n", array, index, meaning);
  };
  for (std::size_t i = 0; i < tape.input_count(); ++i) {
    add('u', i, "the input " + c_comment_text(tape.input_name(i)));
  }
  for (std::size_t i = 0; i < tape.parameter_count(); ++i) {
    add('q', i, "the parameter " + c_comment_text(tape.parameter_name(i)));
  }
  for (std::size_t k = 0; k < tape.output_count(); ++k) {
    add('y', k, "the output " + c_comment_text(tape.output_name(k)));
  }
  for (std::size_t i = 0; gradient && i < tape.input_count(); ++i) {
    add('y', i + 1, "its partial by " + c_comment_text(tape.input_name(i)));
  }
  return text;
}

std::string default_parameters(std::span<const double> parameters) {
  if (parameters.empty()) return "";
  return fmt::format("  static const double recorded[] = {};\n  if (!q) q = recorded;\n",
                     c_list(parameters));
}

}  // namespace
}  // namespace detail

std::string to_c(const Tape& tape, const CSourceOptions& options) {
  const Tape program = options.gradient ? adjoint(tape) : simplify(tape);
  const std::string prefix = detail::c_identifier(options.name);
  detail::CDefinitions definitions(prefix);
  const std::string body = definitions.body_of(program.data());
  return fmt::format(
      R"(/* Written by costate. C99 that allocates nothing; link it with -lm.
 *
 *   int {0}_evaluate({1});
 *
 * It fills y and returns 0. At a point where a branch differs from the recorded one, it returns a
 * positive number and leaves y as it was. So it does where a matrix step has no derivative, but may
 * have written some of y. q may be null, for the recorded parameters. y must not overlap u or q.
 * {2}
 *
{3} */

#include <math.h>

enum {{ {0}_input_count = {4}, {0}_parameter_count = {5}, {0}_output_count = {6} }};

int {0}_evaluate({1});

{7}
int {0}_evaluate({1}) {{
{8}{9}}}
)",
      prefix, detail::c_parameters,
      definitions.is_reentrant()
          ? "Any number of threads may call it at once."
          : "Its work space is static, so only one thread may call it at once.",
      detail::c_legend(tape, options.gradient), program.input_count(), program.parameter_count(),
      program.output_count(), definitions.text(), detail::default_parameters(program.parameters()),
      body);
}

}  // namespace costate
