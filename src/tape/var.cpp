#include "costate/tape/var.hpp"

#include <ostream>

#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

/// Records an operation of one or two operands, not all constants. A unary one has b = a.
[[gnu::noinline]] Var record_any(Op op, Var a, Var b, double value) {
  Recording& recording = Recording::current();
  recording.prepare_for(a);
  recording.prepare_for(b);
  if (!recording.is_linear()) {
    const Ref first = recording.operand(a);
    return recording.add_step(op, first, recording.operand(b), first, value);
  }
  if (is_condition(op)) return value;
  return with_rule(op, [&]<class R>(R) {
    const StepValues<double> step{a.value(), b.value(), 0, value};
    const Var second = R::arity > 1 ? b : 0;
    return recording.add_node(a, a.is_constant() ? 0 : R::template chain<0>(step, 1.0), second,
                              second.is_constant() ? 0 : R::template chain<1>(step, 1.0), value);
  });
}

/// The same with no dispatch and no call, for the operations that most steps are.
template <Op Operation>
Var apply_known(Var a, Var b) {
  using R = Rule<Operation>;
  const double value = R::value(a.value(), b.value(), 0);
  if (a.is_constant() && b.is_constant()) return value;
  Recording* recording = Recording::innermost();
  if (recording == nullptr || !recording->can_read(a) || !recording->can_read(b)) [[unlikely]] {
    return record_any(Operation, a, b, value);
  }
  if (recording->has_room_for_node()) [[likely]] {
    // Adding a constant changes no derivative, so the result shares its operand's node.
    constexpr bool is_sum = Operation == Op::add || Operation == Op::subtract;
    if (is_sum && b.is_constant()) return Recording::with_value(a, value);
    if (Operation == Op::add && a.is_constant()) return Recording::with_value(b, value);
    const StepValues<double> step{a.value(), b.value(), 0, value};
    return recording->add_node(a, R::template partial<0>(step), b, R::template partial<1>(step),
                               value);
  }
  if (!recording->has_room_for_step()) return record_any(Operation, a, b, value);
  const Ref first = recording->operand(a);
  return recording->add_step(Operation, first, recording->operand(b), first, value);
}

}  // namespace

Var apply(Op op, Var x) { return apply(op, x, x); }

Var apply(Op op, Var a, Var b) {
  const double value = evaluate(op, a.value(), b.value(), 0);
  return a.is_constant() && b.is_constant() ? value : record_any(op, a, b, value);
}

Var apply_add(Var a, Var b) { return apply_known<Op::add>(a, b); }
Var apply_subtract(Var a, Var b) { return apply_known<Op::subtract>(a, b); }
Var apply_multiply(Var a, Var b) { return apply_known<Op::multiply>(a, b); }
Var apply_divide(Var a, Var b) { return apply_known<Op::divide>(a, b); }

Var apply_select(Var condition, Var then, Var otherwise) {
  const Var chosen = math::holds(condition.value()) ? then : otherwise;
  if (condition.is_constant()) return chosen;
  Recording& recording = Recording::current();
  for (const Var x : {condition, then, otherwise}) recording.prepare_for(x);
  if (recording.is_linear()) return chosen;
  const std::array refs{recording.operand(condition), recording.operand(then),
                        recording.operand(otherwise)};
  return recording.add_step(Op::select, refs[0], refs[1], refs[2], chosen.value());
}

bool guard(Var condition) {
  const bool outcome = math::holds(condition.value());
  if (!condition.is_constant()) Recording::current().add_guard(condition, outcome);
  return outcome;
}

}  // namespace detail

std::ostream& operator<<(std::ostream& stream, Var x) { return stream << x.value(); }

}  // namespace costate
