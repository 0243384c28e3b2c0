#include "derive/prune.hpp"

#include <cstdint>
#include <utility>

#include "tape/block.hpp"

namespace costate::detail {
namespace {

/// Keeps the marked items, in order, and returns the new place of each.
template <class T>
ScratchVector<Index> keep_marked(std::vector<T>& items, std::span<const std::uint8_t> marks) {
  ScratchVector<Index> places(items.size());
  Index kept = 0;
  for (std::size_t k = 0; k < items.size(); ++k) {
    places[k] = kept;
    if (marks[k] != 0) items[kept++] = items[k];
  }
  items.resize(kept);
  return places;
}

}  // namespace

PerRef<std::uint8_t> find_live(const TapeData& tape, std::span<const Ref> outputs) {
  PerRef<std::uint8_t> live(tape);
  for (const Ref output : outputs) live[output] = 1;
  for (std::size_t j = tape.steps.size(); j-- > 0;) {
    if (live[Ref::step(j)] == 0) continue;
    for (const Ref operand : tape.operands(tape.steps[j])) live[operand] = 1;
  }
  return live;
}

void prune(TapeData& tape) {
  std::vector<Ref> needed = tape.outputs;
  for (const Guard guard : tape.guards) needed.push_back(guard.condition);
  PerRef<std::uint8_t> live = find_live(tape, needed);
  const std::span<std::uint8_t> live_steps = live.of(Source::step);
  std::vector<std::uint8_t> live_blocks(tape.blocks.size());
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    if (step.op == Op::result) live_steps[j] = live[step.operands[0]];  // all of them, or none
    if (step.op == Op::call) live_blocks[TapeData::block_index(step)] |= live_steps[j];
  }

  const ScratchVector<Index> step_places = keep_marked(tape.steps, live_steps);
  const ScratchVector<Index> constant_places =
      keep_marked(tape.constants, live.of(Source::constant));
  const ScratchVector<Index> block_places = keep_marked(tape.blocks, live_blocks);
  const auto renumber = [&](Ref& ref) {
    if (ref.is(Source::step)) ref = Ref::step(step_places[ref.index()]);
    if (ref.is(Source::constant)) ref = Ref(Source::constant, constant_places[ref.index()]);
  };

  std::vector<Ref> call_operands;
  for (Step& step : tape.steps) {
    if (step.op == Op::call) {
      step.operands[0] = Ref(Source::constant, block_places[TapeData::block_index(step)]);
      const std::span<const Ref> operands = tape.operands(step);
      step.operands[1] = Ref(Source::constant, call_operands.size());
      call_operands.insert(call_operands.end(), operands.begin(), operands.end());
    } else {
      for (Ref& operand : step.operands) renumber(operand);
    }
  }
  tape.call_operands = std::move(call_operands);
  for (Ref& operand : tape.call_operands) renumber(operand);
  for (Ref& output : tape.outputs) renumber(output);
  for (Guard& guard : tape.guards) renumber(guard.condition);
}

}  // namespace costate::detail
