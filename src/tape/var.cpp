#include "costate/tape/var.hpp"

#include <ostream>

#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

[[gnu::noinline]] Var record_with_care(Op op, Var a, Var b, double value) {
  Recording& recording = Recording::current();
  recording.prepare_for(a);
  recording.prepare_for(b);
  const Ref first = recording.operand(a);
  return recording.add_step(op, first, recording.operand(b), first, value);
}

[[gnu::always_inline]] inline Var record_binary(Op op, Var a, Var b, double value) {
  if (a.is_constant() && b.is_constant()) return value;
  Recording* recording = Recording::innermost();
  if (recording == nullptr || !recording->is_ready_for(a) || !recording->is_ready_for(b))
      [[unlikely]] {
    return record_with_care(op, a, b, value);
  }
  const Ref first = recording->operand(a);
  return recording->add_step(op, first, recording->operand(b), first, value);
}

template <Op Operation>
Var apply_known(Var a, Var b) {
  return record_binary(Operation, a, b, Rule<Operation>::value(a.value(), b.value(), 0));
}

}  // namespace

Var apply(Op op, Var x) { return record_binary(op, x, x, evaluate(op, x.value(), 0, 0)); }

Var apply(Op op, Var a, Var b) {
  return record_binary(op, a, b, evaluate(op, a.value(), b.value(), 0));
}

Var apply_add(Var a, Var b) { return apply_known<Op::add>(a, b); }
Var apply_subtract(Var a, Var b) { return apply_known<Op::subtract>(a, b); }
Var apply_multiply(Var a, Var b) { return apply_known<Op::multiply>(a, b); }

Var apply_select(Var condition, Var then, Var otherwise) {
  const Var chosen = math::holds(condition.value()) ? then : otherwise;
  if (condition.is_constant()) return chosen;
  Recording& recording = Recording::current();
  for (const Var x : {condition, then, otherwise}) recording.prepare_for(x);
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
