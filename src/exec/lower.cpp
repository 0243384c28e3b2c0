#include "exec/lower.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "derive/simplify.hpp"
#include "derive/ties/ties.hpp"
#include "exec/elements/element_sum.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// The values that are 0 whenever a choice goes the other way, as the costates of a side not taken
/// are. Times inf or NaN, they would raise the alarm at every point.
PerRef<std::uint8_t> find_routed(const TapeData& tape) {
  PerRef<std::uint8_t> routed(tape);
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    const auto& [a, b, c] = step.operands;
    const auto is_nothing = [&](Ref x) {
      return routed[x] != 0 || (x.is(Source::constant) && tape.constants[x.index()] == 0);
    };
    bool is_routed = false;
    if (step.op == Op::select) is_routed = is_nothing(b) || is_nothing(c);
    if (step.op == Op::add || step.op == Op::subtract) is_routed = routed[a] != 0 && routed[b] != 0;
    if (step.op == Op::scale || step.op == Op::multiply || step.op == Op::negate) {
      is_routed = routed[a] != 0 || routed[b] != 0;
    }
    routed[Ref::step(j)] = is_routed ? 1 : 0;
  }
  return routed;
}

bool make_products_plain(TapeData& tape, std::span<const Ref> exact_outputs = {});

/// The same inside the block, if it is a sum of elements. `is_exact` has a flag for each result.
bool make_products_plain(std::shared_ptr<const Block>& block,
                         std::span<const std::uint8_t> is_exact) {
  const ElementSum* sum = as_element_sum(*block);
  if (sum == nullptr || std::ranges::count(is_exact.subspan(ElementSum::first_partial), 1) > 0)
    return false;
  std::vector<ElementKind> kinds = sum->kinds();
  bool any_made_plain = false;
  for (ElementKind& kind : kinds) {
    const std::span<const Ref> value(&kind.body.outputs[ElementSum::value],
                                     is_exact[ElementSum::value]);
    any_made_plain |= make_products_plain(kind.body, value);
  }
  block = std::make_shared<const ElementSum>(sum->name(), sum->parts(), std::move(kinds));
  return any_made_plain;
}

/// A plain product differs from `scale` only by giving NaN, so it can stand in wherever that NaN
/// is sure to reach an output or be dropped by a choice. Returns whether any does.
bool make_products_plain(TapeData& tape, std::span<const Ref> exact_outputs) {
  const PerRef<std::uint8_t> routed = find_routed(tape);
  PerRef<std::uint8_t> must_be_exact(tape);
  for (const Ref output : exact_outputs) must_be_exact[output] = 1;
  bool any_made_plain = false;
  for (std::size_t j = tape.steps.size(); j-- > 0;) {
    Step& step = tape.steps[j];
    const Ref self = Ref::step(j);
    if (step.op == Op::scale && must_be_exact[self] == 0 && routed[self] == 0) {
      step.op = Op::multiply;
      any_made_plain = true;
    }
    if (step.op == Op::call) {
      any_made_plain |= make_products_plain(
          tape.blocks[TapeData::block_index(step)],
          must_be_exact.of(Source::step).subspan(j + 1, tape.block(step).result_count()));
    }
    // A careful product hides a NaN only where the other factor is 0, and a choice only on the
    // side that it drops.
    const bool is_right_to = step.op == Op::scale || step.op == Op::select;
    if (must_be_exact[self] != 0 || (can_hide_nan(step.op) && !is_right_to)) {
      for (const Ref operand : tape.operands(step)) must_be_exact[operand] = 1;
    }
    if (step.op == Op::select) must_be_exact[step.operands[0]] = 1;
  }
  return any_made_plain;
}

/// Skipping fewer doubles than this does not pay for another copy's start.
constexpr std::size_t shortest_skip = 64;

std::vector<Stretch> find_inputs_read(const TapeData& tape) {
  std::vector<bool> is_read(tape.start.size());
  const auto note = [&](std::span<const Ref> refs) {
    for (const Ref ref : refs) {
      if (ref.is(Source::input)) is_read[ref.index()] = true;
    }
  };
  for (const Step& step : tape.steps) note(tape.operands(step));
  note(tape.outputs);

  std::vector<Stretch> stretches;
  for (std::size_t i = 0; i < is_read.size(); ++i) {
    if (!is_read[i]) continue;
    const bool is_far =
        stretches.empty() || i >= stretches.back().first + stretches.back().count + shortest_skip;
    if (is_far) stretches.push_back({i});
    stretches.back().count = i + 1 - stretches.back().first;
  }
  return stretches;
}

/// The first output always stays: it may be the value that comes with a gradient.
std::vector<Stretch> leave_out_zeros(TapeData& tape) {
  const auto is_nonzero = [&](Ref output) {
    return !output.is(Source::constant) || tape.constants[output.index()] != 0;
  };
  const std::vector<Ref> all = std::exchange(tape.outputs, {});
  std::vector<Stretch> stretches;
  for (auto at = all.begin(); at != all.end();) {
    tape.outputs.push_back(*at++);
    const auto end = std::find_if(at, all.end(), is_nonzero);
    const Stretch zeros{static_cast<std::size_t>(at - all.begin()),
                        static_cast<std::size_t>(end - at)};
    if (zeros.count < shortest_skip) continue;
    stretches.push_back(zeros);
    at = end;
  }
  return stretches;
}

Lowered borrow_steps(TapeData& tape) {
  std::vector<Step> steps = std::exchange(tape.steps, {});
  Lowered lowered{.tape = tape, .was_scale = std::vector<bool>(steps.size())};
  for (std::size_t j = 0; j < steps.size(); ++j) {
    if (steps[j].op == Op::scale) lowered.was_scale[j] = true;
  }
  lowered.tape.steps = std::move(steps);
  return lowered;
}

/// Borrows them, unless the options ask for other steps.
Lowered take_steps(TapeData& tape, const CompileOptions& options) {
  const Powers powers = options.keep_order ? Powers::keep : Powers::multiply_out;
  if (options.ties == Ties::move) return {simplify(guard_against_ties(tape), powers)};
  const bool has_powers =
      !options.keep_order && std::ranges::any_of(tape.steps, [&](const Step& step) {
        return step.op == Op::pow && small_whole_exponent(tape, step.operands[1]);
      });
  return has_powers ? Lowered{simplify(tape, powers)} : borrow_steps(tape);
}

}  // namespace

void count_failed_guards(TapeData& tape) {
  const Ref zero = tape.add_constant(0);
  Ref failures = zero;
  for (const Guard guard : std::exchange(tape.guards, {})) {
    const Ref failed =
        tape.add_step(guard.outcome ? Op::equal : Op::not_equal, std::array{guard.condition, zero});
    failures = tape.add_step(Op::add, std::array{failures, failed});
  }
  tape.outputs.push_back(failures);
}

void give_back_steps(Lowered& lowered, TapeData& original) {
  std::vector<Step> steps = std::exchange(lowered.tape.steps, {});
  if (lowered.was_scale.empty()) return;
  steps.resize(lowered.was_scale.size());
  for (std::size_t j = 0; j < steps.size(); ++j) {
    if (lowered.was_scale[j]) steps[j].op = Op::scale;
  }
  original.steps = std::move(steps);
}

Lowered lower(TapeData& tape, const CompileOptions& options, Zeros zeros) {
  Lowered lowered = take_steps(tape, options);
  auto& [low, lowering, was_scale] = lowered;
  lowering.counts_failed_guards = !low.guards.empty();
  if (zeros == Zeros::leave_out) lowering.zeros_left_out = leave_out_zeros(low);
  if (lowering.counts_failed_guards) count_failed_guards(low);
  lowering.may_give_false_nan = make_products_plain(low);
  lowering.inputs_read = find_inputs_read(low);
  return lowered;
}

}  // namespace costate::detail
