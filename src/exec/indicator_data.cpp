#include "exec/indicator_data.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "costate/derive/derive.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {
namespace {

/// The operand of a product that is the constant 0, 1 or -1, or else the end of the operands.
template <class AnyStep>
auto find_indicator(const TapeData& tape, AnyStep& step) {
  if (step.op != Op::multiply) return step.operands.end();
  return std::ranges::find_if(step.operands, [&](Ref x) {
    if (!x.is(Source::constant)) return false;
    return tape.constants[x.index()] == 0 || std::abs(tape.constants[x.index()]) == 1;
  });
}

bool has_indicator_data(const TapeData& tape) {
  constexpr std::size_t shortest_long_tape = 20'000;
  std::size_t zeros = 0;
  std::size_t units = 0;
  std::size_t of_inputs = 0;
  for (const Step& step : tape.steps) {
    const auto* factor = find_indicator(tape, step);
    if (factor == step.operands.end()) continue;
    ++(tape.constants[factor->index()] == 0 ? zeros : units);
    if (step.operands[0].is(Source::input) || step.operands[1].is(Source::input)) ++of_inputs;
  }
  // Data has both kinds. Factors of 1 alone come from the code, and so on every trip.
  const std::size_t steps = tape.steps.size();
  if (1000 * std::min(zeros, units) < steps) return false;
  // Many are the zeros of a sparse matrix, and are better folded, unless they are a regression's.
  const bool is_regression = of_inputs >= 1000 && 2 * of_inputs >= zeros + units;
  return is_regression || (steps >= shortest_long_tape && 8 * (zeros + units) <= steps);
}

/// Each indicator becomes a further parameter, of which the simplifier can assume nothing.
TapeData hide_indicators(const TapeData& tape) {
  TapeData hidden = tape.copy();
  hidden.names.parameters.clear();
  for (Step& step : hidden.steps) {
    auto* factor = find_indicator(tape, step);
    if (factor == step.operands.end()) continue;
    hidden.parameters.push_back(tape.constants[factor->index()]);
    *factor = Ref::parameter(hidden.parameters.size() - 1);
    step.operands[2] = step.operands[0];
  }
  return hidden;
}

/// The parameters beyond those of `original` become constants again.
TapeData restore_indicators(TapeData tape, const TapeData& original) {
  const std::size_t kept = original.parameters.size();
  const std::size_t first_constant = tape.constants.size();
  const auto restore = [&](Ref& x) {
    if (x.is(Source::parameter) && x.index() >= kept)
      x = Ref(Source::constant, first_constant + x.index() - kept);
  };
  for (Step& step : tape.steps) std::ranges::for_each(step.operands, restore);
  std::ranges::for_each(tape.call_operands, restore);
  std::ranges::for_each(tape.outputs, restore);
  for (const double value : std::span(tape.parameters).subspan(kept)) tape.add_constant(value);
  tape.parameters = original.parameters;
  tape.names.parameters = original.names.parameters;
  return tape;
}

}  // namespace

Tape adjoint_with_regular_loops(const Tape& tape) {
  if (!has_indicator_data(tape.data())) return adjoint(tape);
  return Tape(
      restore_indicators(adjoint(Tape(hide_indicators(tape.data()))).data().copy(), tape.data()));
}

}  // namespace costate::detail
