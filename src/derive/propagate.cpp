#include "derive/propagate.hpp"

#include <algorithm>

#include "tape/block.hpp"
#include "tape/checks.hpp"

namespace costate::detail {
namespace {

void pull_back_call(const Replay& replay, std::size_t j, const PerRef<std::uint8_t>& active,
                    PerRef<Var>& costates) {
  const Step& call = replay.tape().steps[j];
  const Block& block = replay.tape().block(call);
  const std::span<const Var> seeds = costates.of(Source::step).subspan(j + 1, block.result_count());
  if (std::ranges::all_of(seeds, is_zero)) return;

  const std::span<const Ref> operands = replay.tape().operands(call);
  const std::vector<Var> terms =
      block.pull_back(replay[operands], replay.results(j), seeds, active.at(operands));
  for (std::size_t k = 0; k < operands.size(); ++k) {
    if (active[operands[k]] != 0) accumulate(costates[operands[k]], terms[k]);
  }
}

void push_forward_call(const Replay& replay, std::size_t j, PerRef<Var>& tangents) {
  const Step& call = replay.tape().steps[j];
  const std::span<const Ref> operands = replay.tape().operands(call);
  const std::vector<Var> seeds = tangents.at(operands);
  if (std::ranges::all_of(seeds, is_zero)) return;

  const Block& block = replay.tape().block(call);
  std::ranges::copy(block.push_forward(replay[operands], replay.results(j), seeds),
                    tangents.of(Source::step).subspan(j + 1).begin());
}

}  // namespace

PerRef<std::uint8_t> find_active(const TapeData& tape) {
  PerRef<std::uint8_t> active(tape);
  std::ranges::fill(active.of(Source::input), 1);
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    if (is_condition(step.op)) continue;
    for (const Ref operand : tape.operands(step)) active[Ref::step(j)] |= active[operand];
  }
  return active;
}

PerRef<Var> pull_back(const Replay& replay, std::span<const Var> weights) {
  const TapeData& tape = replay.tape();
  check_size("weights", weights.size(), tape.outputs.size());
  const PerRef<std::uint8_t> active = find_active(tape);
  PerRef<Var> costates(tape);
  for (std::size_t k = 0; k < weights.size(); ++k)
    accumulate(costates[tape.outputs[k]], weights[k]);

  for (std::size_t j = tape.steps.size(); j-- > 0;) {
    const Step& step = tape.steps[j];
    if (step.op == Op::result || active[Ref::step(j)] == 0) continue;
    if (step.op == Op::call) {
      pull_back_call(replay, j, active, costates);
      continue;
    }
    const std::span<const Ref> operands = tape.operands(step);
    const StepValues<Var> values = replay.step(j);
    for (std::size_t k = 0; k < operands.size(); ++k) {
      if (active[operands[k]] == 0) continue;
      accumulate(costates[operands[k]], chain(step.op, k, values, costates[Ref::step(j)]));
    }
  }
  return costates;
}

PerRef<Var> push_forward(const Replay& replay, std::span<const Var> direction) {
  const TapeData& tape = replay.tape();
  check_size("entries of the direction", direction.size(), tape.start.size());
  PerRef<Var> tangents(tape);
  std::ranges::copy(direction, tangents.of(Source::input).begin());

  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    if (step.op == Op::call) push_forward_call(replay, j, tangents);
    if (!is_elementary(step.op)) continue;
    const std::span<const Ref> operands = tape.operands(step);
    const StepValues<Var> values = replay.step(j);
    for (std::size_t k = 0; k < operands.size(); ++k) {
      accumulate(tangents[Ref::step(j)], chain(step.op, k, values, tangents[operands[k]]));
    }
  }
  return tangents;
}

}  // namespace costate::detail
