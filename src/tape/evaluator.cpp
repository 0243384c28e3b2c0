#include "tape/evaluator.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tape/checks.hpp"
#include "tape/formula.hpp"
#include "tape/rules.hpp"

namespace costate::detail {

Runners make_runners(const TapeData& tape, const CompileOptions& options) {
  Runners runners;
  for (const auto& block : tape.blocks) runners.push_back(block->runner(options));
  return runners;
}

Evaluator::Evaluator(const TapeData& tape) : tape_(&tape), values_(tape) {
  std::ranges::copy(tape.constants, values_.of(Source::constant).begin());
  for (const auto& block : tape.blocks) {
    call_operands_.resize(std::max(call_operands_.size(), block->operand_count()));
  }
}

void Evaluator::run(std::span<const double> inputs, std::span<const double> parameters,
                    const Runners& runners) {
  check_size("inputs", inputs.size(), tape_->start.size());
  check_size("parameters", parameters.size(), tape_->parameters.size());
  std::ranges::copy(inputs, values_.of(Source::input).begin());
  std::ranges::copy(parameters, values_.of(Source::parameter).begin());

  const std::span<double> steps = values_.of(Source::step);
  for (std::size_t j = 0; j < steps.size(); ++j) {
    const Step& step = tape_->steps[j];
    if (is_elementary(step.op)) {
      const auto& [a, b, c] = step.operands;
      steps[j] = evaluate(step.op, values_[a], values_[b], values_[c]);
    } else if (step.op == Op::call) {
      run_call(j, runners);
    }
  }
  check_guards(steps.size());
}

void Evaluator::run(std::span<const double> inputs, std::span<const double> parameters) {
  run(inputs, parameters, make_runners(*tape_, {.backend = Backend::interpreter}));
}

void Evaluator::run_call(std::size_t j, const Runners& runners) {
  const Step& call = tape_->steps[j];
  const std::span<const Ref> operands = tape_->operands(call);
  std::ranges::transform(operands, call_operands_.begin(), [&](Ref ref) { return values_[ref]; });
  try {
    runners[TapeData::block_index(call)]->run(
        std::span(call_operands_).first(operands.size()),
        values_.of(Source::step).subspan(j + 1, tape_->block(call).result_count()));
  } catch (const Error&) {
    check_guards(j);  // If the function would not have come this way, that is the real cause.
    throw;
  }
}

void Evaluator::check_guards(std::size_t steps_done) const {
  for (const Guard guard : tape_->guards) {
    const bool is_known = !guard.condition.is(Source::step) || guard.condition.index() < steps_done;
    if (is_known && math::holds(values_[guard.condition]) != guard.outcome) {
      throw_branch_changed(*tape_, guard);
    }
  }
}

void throw_branch_changed(const TapeData& tape, Guard guard) {
  std::string what = "the condition " + operand_text(tape, guard.condition);
  if (guard.condition.is(Source::step)) {
    const Step& step = tape.steps[guard.condition.index()];
    what = step.op == Op::result
               ? fmt::format("a condition inside '{}'",
                             tape.block(tape.steps[step.operands[0].index()]).name())
               : fmt::format("the condition {}", formula(tape, guard.condition.index()));
  }
  throw BranchChanged(fmt::format(
      "a branch changed: {} comes out differently here than where it was recorded; record the "
      "function again at this point, or use select() to keep both sides",
      what));
}

}  // namespace costate::detail
