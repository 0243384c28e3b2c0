#include "tape/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "tape/block.hpp"

namespace costate::detail {
namespace {

std::string operand_list(const TapeData& tape, std::span<const Ref> operands) {
  constexpr std::size_t most_shown = 8;
  std::string list;
  for (const Ref operand : operands.first(std::min(operands.size(), most_shown))) {
    list += (list.empty() ? "" : ", ") + operand_text(tape, operand);
  }
  return operands.size() > most_shown ? list + ", ..." : list;
}

std::string right_side(const TapeData& tape, std::size_t j) {
  const Step& step = tape.steps[j];
  const auto operand = [&](std::size_t k) { return operand_text(tape, step.operands[k]); };
  if (const std::string_view sign = infix_sign(step.op); !sign.empty()) {
    return fmt::format("{} {} {}", operand(0), sign, operand(1));
  }
  if (step.op == Op::negate) return "-" + operand(0);
  if (step.op == Op::square) return operand(0) + "^2";
  if (step.op == Op::result) return fmt::format("{}[{}]", operand(0), j - step.operands[0].index());
  const auto function =
      step.op == Op::call ? std::string_view(tape.block(step).name()) : to_string(step.op);
  return fmt::format("{}({})", function, operand_list(tape, tape.operands(step)));
}

}  // namespace

std::string name_or_number(const std::vector<std::string>& names, std::size_t index, char letter) {
  const bool is_named = !names.empty() && !names[index].empty();
  return is_named ? names[index] : fmt::format("{}{}", letter, index + 1);
}

std::string operand_text(const TapeData& tape, Ref operand) {
  const Index index = operand.index();
  if (operand.is(Source::step)) return name_or_number({}, index, 'x');
  if (operand.is(Source::input)) return name_or_number(tape.names.inputs, index, 'u');
  if (operand.is(Source::parameter)) return name_or_number(tape.names.parameters, index, 'q');
  return fmt::format("{}", tape.constants[index]);
}

std::string_view infix_sign(Op op) {
  constexpr std::array<std::pair<Op, std::string_view>, 10> signs{{{Op::add, "+"},
                                                                   {Op::subtract, "-"},
                                                                   {Op::multiply, "*"},
                                                                   {Op::divide, "/"},
                                                                   {Op::less, "<"},
                                                                   {Op::less_equal, "<="},
                                                                   {Op::equal, "=="},
                                                                   {Op::not_equal, "!="},
                                                                   {Op::logical_and, "&&"},
                                                                   {Op::logical_or, "||"}}};
  for (const auto& [signed_op, sign] : signs) {
    if (signed_op == op) return sign;
  }
  return {};
}

std::string formula(const TapeData& tape, std::size_t step) {
  return fmt::format("x{} = {}", step + 1, right_side(tape, step));
}

}  // namespace costate::detail
