#include "tape/tape_data.hpp"

#include <fmt/format.h>

#include "tape/available_memory.hpp"
#include "tape/block.hpp"
#include "tape/checks.hpp"

namespace costate::detail {

void throw_tape_too_long() {
  throw Error(fmt::format("a tape holds at most {} steps; record a repeated part once and call it",
                          Ref::index_limit));
}

void TapeData::make_room_for_steps(std::size_t count) {
  const std::size_t needed = steps.size() + count;
  if (needed > Ref::index_limit) throw_tape_too_long();
  if (needed <= steps.capacity()) return;
  require_memory(needed * sizeof(Step));
  set_capacity(steps, std::min<std::size_t>(2 * needed, Ref::index_limit));
}

TapeData TapeData::copy(std::size_t further_steps) const {
  require_memory(steps.size() * sizeof(Step));
  TapeData twin{{}, constants, start, parameters, outputs, guards, blocks, call_operands, names};
  set_capacity(twin.steps, steps.size() + further_steps);
  twin.steps.assign(steps.begin(), steps.end());
  return twin;
}

std::span<const Ref> TapeData::operands_of_call(const Step& call) const {
  return std::span(call_operands).subspan(call.operands[1].index(), block(call).operand_count());
}

std::size_t TapeData::count(Source source) const {
  const std::array counts{steps.size(), start.size(), parameters.size(), constants.size()};
  return counts[static_cast<std::size_t>(source)];
}

Ref TapeData::add_constant(double value) {
  if (constants.size() == Ref::index_limit) throw_tape_too_long();
  constants.push_back(value);
  return {Source::constant, constants.size() - 1};
}

Ref TapeData::add_step(Op op, std::span<const Ref> operands) {
  const auto operand = [&](std::size_t k) { return operands[k < operands.size() ? k : 0]; };
  return add_step({op, {operand(0), operand(1), operand(2)}});
}

Ref TapeData::add_call(Index block, std::span<const Ref> operands) {
  if (call_operands.size() >= Ref::index_limit) throw_tape_too_long();
  const Ref first_operand(Source::constant, call_operands.size());
  call_operands.insert(call_operands.end(), operands.begin(), operands.end());
  const Ref call = add_step({Op::call, {Ref(Source::constant, block), first_operand, Ref()}});
  for (std::size_t k = 0; k < blocks[block]->result_count(); ++k) {
    add_step({Op::result, {call, call, call}});
  }
  return Ref::step(call.index() + 1);
}

void TapeData::check_operand(Ref operand) const {
  constexpr std::array sources{"earlier step", "input", "parameter", "constant"};
  check_index(sources[static_cast<std::size_t>(operand.source())], operand.index(),
              count(operand.source()));
  if (operand.is(Source::step) && steps[operand.index()].op == Op::call) {
    throw Error(fmt::format("the step with index {} is structured: read one of its results instead",
                            operand.index()));
  }
}

}  // namespace costate::detail
