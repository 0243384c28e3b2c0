#include "costate/tape/var.hpp"

#include <ostream>

#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

[[gnu::always_inline]] inline Var record_binary(Op op, Var a, Var b, double value) {
  if (a.is_constant() && b.is_constant()) return value;
  Recording& recording = Recording::current();
  const Ref first = recording.ref(a);
  return recording.add_step({op, {first, recording.ref(b), first}}, value);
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
  return recording.add_step(
      {Op::select, {recording.ref(condition), recording.ref(then), recording.ref(otherwise)}},
      chosen.value());
}

bool guard(Var condition) {
  const bool outcome = math::holds(condition.value());
  if (!condition.is_constant()) Recording::current().add_guard(condition, outcome);
  return outcome;
}

}  // namespace detail

std::ostream& operator<<(std::ostream& stream, Var x) { return stream << x.value(); }

}  // namespace costate
