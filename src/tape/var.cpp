#include "costate/tape/var.hpp"

#include <fmt/format.h>

#include <istream>
#include <ostream>

#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

/// Whether the partial of a step by its operand K has factors whose product is out of range.
template <class R, std::size_t K>
bool leaves_range(const StepValues<double>& step) {
  if constexpr (requires { R::template partial<K>(step).second; }) {
    const auto [first, second] = R::template partial<K>(step);
    return !std::isnormal(first * second) && std::isnormal(first) && std::isnormal(second);
  }
  return false;
}

/// An operand of a linear recording's node, and the partial by it. Factors that cannot be
/// multiplied out get a node each.
template <class R, std::size_t K>
std::pair<Var, double> linear_edge(Recording& recording, Var x, const StepValues<double>& step) {
  if (K >= R::arity || x.is_constant()) return {0, 0};
  if constexpr (requires { R::template partial<K>(step).second; }) {
    if (leaves_range<R, K>(step)) {
      const auto [first, second] = R::template partial<K>(step);
      const Var half_way = recording.add_node(x, first, 0, 0, 0);
      recording.prepare_for(half_way);
      return {half_way, second};
    }
  }
  return {x, R::template chain<K>(step, 1.0)};
}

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
    const auto [first, by_first] = linear_edge<R, 0>(recording, a, step);
    const auto [second, by_second] = linear_edge<R, 1>(recording, b, step);
    return recording.add_node(first, by_first, second, by_second, value);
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
    if (leaves_range<R, 1>(step)) [[unlikely]] {
      return record_any(Operation, a, b, value);
    }
    return recording->add_node(a, R::template partial<0>(step), b,
                               math::multiplied_out(R::template partial<1>(step)), value);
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
  if (condition.is_constant()) return math::holds(condition.value());
  Recording& recording = Recording::current();
  const bool outcome = math::holds(recording.decisive_value(condition));
  recording.add_guard(condition, outcome);
  return outcome;
}

double guard_whole_part(Var x, int digits, bool is_signed) {
  const Var whole = trunc(x);
  const double value =
      whole.is_constant() ? whole.value() : Recording::current().decisive_value(whole);
  const double limit = std::ldexp(1.0, digits);
  if (!(value < limit && value >= (is_signed ? -limit : 0))) {
    throw Error(fmt::format("a Var of value {} does not fit the integer type that it is cast to",
                            x.value()));
  }
  guard((whole == value).indicator());
  return value;
}

}  // namespace detail

Condition isinf(Var x) { return abs(x) == std::numeric_limits<double>::infinity(); }
Condition isfinite(Var x) { return abs(x) < std::numeric_limits<double>::infinity(); }

std::ostream& operator<<(std::ostream& stream, Condition condition) {
  return stream << static_cast<bool>(condition);
}

std::istream& operator>>(std::istream& stream, Var& x) {
  if (double value = 0; stream >> value) x = value;
  return stream;
}

std::ostream& operator<<(std::ostream& stream, Var x) { return stream << x.value(); }

}  // namespace costate
