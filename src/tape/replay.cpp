#include "tape/replay.hpp"

#include <algorithm>

#include "costate/tape/record.hpp"
#include "tape/block.hpp"
#include "tape/checks.hpp"
#include "tape/evaluator.hpp"
#include "tape/recording.hpp"

namespace costate {
namespace detail {
namespace {

void replay_guard(const TapeData& tape, Guard guard, Var condition) {
  const double value =
      condition.is_constant() ? condition.value() : Recording::current().decisive_value(condition);
  const bool holds = math::holds(value) == guard.outcome;
  if (holds && condition.is_constant()) return;
  const Recording* recording = Recording::innermost();
  if (!holds && (recording == nullptr || !recording->is_symbolic())) {
    throw_branch_changed(tape, guard);
  }
  Recording::current().add_guard(condition, guard.outcome);
}

}  // namespace

Replay::Replay(const TapeData& tape, std::span<const Var> inputs, std::span<const Var> parameters)
    : tape_(tape), values_(tape) {
  check_size("inputs", inputs.size(), tape.start.size());
  check_size("parameters", parameters.size(), tape.parameters.size());
  std::ranges::copy(inputs, values_.of(Source::input).begin());
  std::ranges::copy(parameters, values_.of(Source::parameter).begin());
  std::ranges::copy(tape.constants, values_.of(Source::constant).begin());

  const std::span<Var> steps = values_.of(Source::step);
  for (std::size_t j = 0; j < steps.size(); ++j) {
    const Step& step = tape.steps[j];
    const auto& [a, b, c] = step.operands;
    if (step.op == Op::call) {
      const auto& block = tape.blocks[TapeData::block_index(step)];
      std::ranges::copy(call_block(block, (*this)[tape.operands(step)]),
                        steps.subspan(j + 1).begin());
      j += block->result_count();
    } else if (step.op == Op::select) {
      steps[j] = apply_select(values_[a], values_[b], values_[c]);
    } else if (tape.operands(step).size() == 1) {
      steps[j] = apply(step.op, values_[a]);
    } else {
      steps[j] = apply(step.op, values_[a], values_[b]);
    }
  }
  for (const Guard guard : tape.guards) replay_guard(tape, guard, values_[guard.condition]);
}

std::vector<Var> Replay::operator[](std::span<const Ref> refs) const { return values_.at(refs); }

StepValues<Var> Replay::step(std::size_t j) const { return step_values(tape_, values_, j); }

std::span<const Var> Replay::results(std::size_t j) const {
  return values_.of(Source::step).subspan(j + 1, tape_.block(tape_.steps[j]).result_count());
}

}  // namespace detail

std::vector<Var> replay(const Tape& tape, View<const Var> inputs, View<const Var> parameters) {
  const std::vector<Var> own(tape.parameters().begin(), tape.parameters().end());
  if (parameters.empty()) parameters = own;
  return detail::Replay(tape.data(), inputs, parameters).outputs();
}

}  // namespace costate
