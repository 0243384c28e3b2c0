#include "exec/lower.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "derive/simplify.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// Whether the result can be a number although an operand is NaN.
bool can_hide_nan(Op op) {
  return is_condition(op) || op == Op::min || op == Op::max || op == Op::pow || op == Op::hypot ||
         op == Op::scale || op == Op::call;
}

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
    if (step.op == Op::add || step.op == Op::subtract) is_routed = is_nothing(a) && is_nothing(b);
    if (step.op == Op::scale || step.op == Op::multiply || step.op == Op::negate) {
      is_routed = is_nothing(a) || is_nothing(b);
    }
    routed[Ref::step(j)] = is_routed ? 1 : 0;
  }
  return routed;
}

/// A plain product differs from `scale` only by giving NaN, so it can stand in wherever that NaN
/// is sure to reach an output or be dropped by a choice. Returns whether any does.
bool make_products_plain(TapeData& tape) {
  const PerRef<std::uint8_t> routed = find_routed(tape);
  PerRef<std::uint8_t> must_be_exact(tape);
  bool any_made_plain = false;
  for (std::size_t j = tape.steps.size(); j-- > 0;) {
    Step& step = tape.steps[j];
    const Ref self = Ref::step(j);
    if (step.op == Op::scale && must_be_exact[self] == 0 && routed[self] == 0) {
      step.op = Op::multiply;
      any_made_plain = true;
    }
    // A careful product hides a NaN only where the other factor is 0, and is right to.
    if (must_be_exact[self] != 0 || (can_hide_nan(step.op) && step.op != Op::scale)) {
      for (const Ref operand : tape.operands(step)) must_be_exact[operand] = 1;
    }
    if (step.op == Op::select) must_be_exact[step.operands[0]] = 1;
  }
  return any_made_plain;
}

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

}  // namespace

Lowered lower(const TapeData& tape, bool keep_order) {
  const bool has_powers = !keep_order && std::ranges::any_of(tape.steps, [&](const Step& step) {
    return step.op == Op::pow && small_whole_exponent(tape, step.operands[1]);
  });
  Lowered lowered{
      .tape = has_powers ? simplify(tape, Powers::multiply_out) : tape.copy(2 * tape.guards.size()),
      .counts_failed_guards = !tape.guards.empty()};
  if (lowered.counts_failed_guards) count_failed_guards(lowered.tape);
  lowered.may_give_false_nan = make_products_plain(lowered.tape);
  return lowered;
}

}  // namespace costate::detail
