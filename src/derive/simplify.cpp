// Only rewrites that change no value and no derivative are made: x - x is not 0 where x is
// infinite, and sqrt(x^2) is not x.

#include "derive/simplify.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "costate/derive/derive.hpp"
#include "derive/prune.hpp"
#include "derive/step_table.hpp"
#include "tape/available_memory.hpp"
#include "tape/invariant.hpp"
#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

/// What the rest of a tape needs from a value. Adding 0 changes only the sign of a zero, which
/// nothing but a divisor, the base of a power, atan2 and copysign can turn into more.
enum class Need : std::uint8_t { nothing, value, sign_of_zero };

PerRef<Need> find_needs(const TapeData& tape) {
  PerRef<Need> needs(tape);
  const auto require = [&](Ref ref, Need need) { needs[ref] = std::max(needs[ref], need); };
  for (const Ref output : tape.outputs) require(output, Need::value);
  for (const Guard guard : tape.guards) require(guard.condition, Need::value);
  for (std::size_t j = tape.steps.size(); j-- > 0;) {
    const Step& step = tape.steps[j];
    Need need = needs[Ref::step(j)];
    if (need == Need::nothing) continue;
    if (step.op == Op::atan2 || step.op == Op::call) need = Need::sign_of_zero;
    for (const Ref operand : tape.operands(step)) require(operand, need);
    if (step.op == Op::divide || step.op == Op::copysign)
      require(step.operands[1], Need::sign_of_zero);
    if (step.op == Op::pow) require(step.operands[0], Need::sign_of_zero);
  }
  return needs;
}

bool has_exact_reciprocal(double x) {
  int exponent = 0;
  return std::abs(std::frexp(x, &exponent)) == 0.5 && std::isnormal(1 / x);
}

/// Writes steps in their simplest form.
class Rewriter {
 public:
  Rewriter(TapeData& tape, Powers powers) : tape_(tape), table_(tape), powers_(powers) {}

  StepTable& table() { return table_; }

  Ref rewrite(Op op, Ref a, Ref b, Ref c, Need need) {
    if (number(a) && number(b) && number(c)) {
      return table_.constant(evaluate(op, *number(a), *number(b), *number(c)));
    }
    switch (op) {
      case Op::add:
        return add(a, b, need);
      case Op::subtract:
        return subtract(a, b, need);
      case Op::multiply:
        return multiply(a, b);
      case Op::scale:
        return scale(a, b, need);
      case Op::divide:
        return divide(a, b);
      case Op::negate:
        return negate(a);
      case Op::square:
        return square(a);
      case Op::pow:
        return power(a, b);
      case Op::select:
        return choose(a, b, c);
      default:
        return table_.step({op, {a, b, c}});
    }
  }

 private:
  [[nodiscard]] std::optional<double> number(Ref x) const {
    return x.is(Source::constant) ? std::optional(tape_.constants[x.index()]) : std::nullopt;
  }

  /// y, if x is -y.
  [[nodiscard]] std::optional<Ref> negated(Ref x) const {
    if (!x.is(Source::step) || tape_.steps[x.index()].op != Op::negate) return std::nullopt;
    return tape_.steps[x.index()].operands[0];
  }

  Ref write(Op op, Ref a, Ref b) { return table_.step({op, {a, b, a}}); }

  /// Orders the operands, so that a + b and b + a are found to be one step.
  Ref write_commutative(Op op, Ref a, Ref b) {
    const auto rank = [](Ref x) { return std::pair(x.source(), x.index()); };
    return rank(a) <= rank(b) ? write(op, a, b) : write(op, b, a);
  }

  Ref add(Ref a, Ref b, Need need) {
    if (number(a)) std::swap(a, b);
    if (number(b) == 0.0 && need != Need::sign_of_zero) return a;
    if (const auto minus_b = negated(b)) return write(Op::subtract, a, *minus_b);
    if (const auto minus_a = negated(a)) return write(Op::subtract, b, *minus_a);
    return write_commutative(Op::add, a, b);
  }

  Ref subtract(Ref a, Ref b, Need need) {
    if (number(b) == 0.0 && (need != Need::sign_of_zero || !std::signbit(*number(b)))) return a;
    if (number(a) == 0.0 && need != Need::sign_of_zero) return negate(b);
    if (const auto minus_b = negated(b)) return add(a, *minus_b, need);
    return write(Op::subtract, a, b);
  }

  Ref multiply(Ref a, Ref b) {
    if (number(a)) std::swap(a, b);
    if (number(b) == 1.0) return a;
    if (number(b) == -1.0) return negate(a);
    if (number(b) && negated(a)) return multiply(*negated(a), table_.constant(-*number(b)));
    return a == b ? square(a) : write_commutative(Op::multiply, a, b);
  }

  Ref scale(Ref a, Ref b, Need need) {
    if (number(a)) std::swap(a, b);
    if (number(b) == 0.0) return table_.constant(0);
    const bool is_plain = number(b) && std::isfinite(*number(b)) && need != Need::sign_of_zero;
    return is_plain ? multiply(a, b) : write_commutative(Op::scale, a, b);
  }

  Ref divide(Ref a, Ref b) {
    if (number(b) && has_exact_reciprocal(*number(b))) {
      return multiply(a, table_.constant(1 / *number(b)));
    }
    return write(Op::divide, a, b);
  }

  Ref negate(Ref x) { return negated(x) ? *negated(x) : write(Op::negate, x, x); }

  Ref square(Ref x) {
    const Ref root = negated(x).value_or(x);
    return write(Op::square, root, root);
  }

  Ref power(Ref base, Ref exponent) {
    if (number(exponent) == 0.0) return table_.constant(1);
    if (number(exponent) == 1.0) return base;
    if (number(exponent) == 2.0) return square(base);
    const std::optional<int> whole = small_whole_exponent(tape_, exponent);
    if (!whole || powers_ == Powers::keep) return write(Op::pow, base, exponent);
    return product_of(*whole < 0 ? divide(table_.constant(1), base) : base, std::abs(*whole));
  }

  Ref product_of(Ref factor, int count) {
    if (count == 1) return factor;
    const Ref even_part = square(product_of(factor, count / 2));
    return count % 2 == 0 ? even_part : multiply(even_part, factor);
  }

  Ref choose(Ref condition, Ref then, Ref otherwise) {
    if (number(condition)) return math::holds(*number(condition)) ? then : otherwise;
    return then == otherwise ? then : table_.step({Op::select, {condition, then, otherwise}});
  }

  TapeData& tape_;
  StepTable table_;
  Powers powers_;
};

/// Keeps each guard once, and none that cannot fail.
void copy_guards(const TapeData& tape, const PerRef<Ref>& moved, TapeData& simple) {
  PerRef<std::uint8_t> outcomes_guarded(simple);
  for (const Guard guard : tape.guards) {
    const Ref condition = moved[guard.condition];
    const bool always_holds = condition.is(Source::constant) &&
                              math::holds(simple.constants[condition.index()]) == guard.outcome;
    const std::uint8_t outcome = guard.outcome ? 2 : 1;
    if (always_holds || (outcomes_guarded[condition] & outcome) != 0) continue;
    outcomes_guarded[condition] |= outcome;
    simple.guards.push_back({condition, guard.outcome});
  }
}

/// With `own_steps`, which are those of `tape`, it writes over the steps that it has read.
TapeData rewrite_steps(const TapeData& tape, Powers powers, std::vector<Step>* own_steps) {
  TapeData simple{.start = tape.start,
                  .parameters = tape.parameters,
                  .blocks = tape.blocks,
                  .names = tape.names};
  const PerRef<Need> needs = find_needs(tape);
  PerRef<Ref> moved(tape);
  const std::span<const Step> steps = tape.steps;
  if (own_steps != nullptr) {
    simple.steps = std::move(*own_steps);
  } else {
    require_memory(steps.size_bytes());
    set_capacity(simple.steps, steps.size());
  }
  Rewriter rewriter(simple, powers);

  for (std::size_t i = 0; i < tape.start.size(); ++i) moved[Ref::input(i)] = Ref::input(i);
  for (std::size_t i = 0; i < tape.parameters.size(); ++i) {
    moved[Ref::parameter(i)] = Ref::parameter(i);
  }
  std::ranges::transform(tape.constants, moved.of(Source::constant).begin(),
                         [&](double value) { return rewriter.table().constant(value); });

  for (std::size_t j = 0; j < steps.size(); ++j) {
    const Ref self = Ref::step(j);
    if (needs[self] == Need::nothing) continue;
    COSTATE_ASSERT(own_steps == nullptr || rewriter.table().step_count() <= j);
    const Step step = steps[j];
    if (step.op == Op::call) {
      const Ref first =
          rewriter.table().call(TapeData::block_index(step), moved.at(tape.operands(step)));
      for (std::size_t k = 0; k < tape.block(step).result_count(); ++k)
        moved[Ref::step(++j)] = Ref::step(first.index() + k);
    } else {
      const auto& [a, b, c] = step.operands;
      moved[self] = rewriter.rewrite(step.op, moved[a], moved[b], moved[c], needs[self]);
    }
  }

  simple.steps.resize(rewriter.table().step_count());
  simple.outputs = moved.at(tape.outputs);
  copy_guards(tape, moved, simple);
  return simple;
}

TapeData pruned(TapeData tape) {
  prune(tape);
  return tape;
}

}  // namespace

std::optional<int> small_whole_exponent(const TapeData& tape, Ref exponent) {
  constexpr double largest = 16;
  if (!exponent.is(Source::constant)) return std::nullopt;
  const double value = tape.constants[exponent.index()];
  if (std::abs(value) > largest || value != std::floor(value)) return std::nullopt;
  return static_cast<int>(value);
}

TapeData simplify(const TapeData& tape, Powers powers) {
  return pruned(rewrite_steps(tape, powers, nullptr));
}

TapeData simplify_in_place(TapeData tape) {
  return pruned(rewrite_steps(tape, Powers::keep, &tape.steps));
}

TapeData take_simplified(Recorder& recorder, Names names) {
  // A shorter recording keeps its memory for the next.
  constexpr std::size_t fewest_steps_taken = 1 << 16;
  recorder.recording().end();
  TapeData& recorded = recorder.recording().tape();
  const bool is_taken = recorded.steps.size() >= fewest_steps_taken;
  TapeData simple =
      pruned(rewrite_steps(recorded, Powers::keep, is_taken ? &recorded.steps : nullptr));
  if (is_taken) recorded = {};
  simple.names = std::move(names);
  return simple;
}

Tape finish_simplified(Recorder& recorder, Names names) {
  return Tape(take_simplified(recorder, std::move(names)));
}

}  // namespace detail

Tape simplify(const Tape& tape) { return Tape(detail::simplify(tape.data())); }

}  // namespace costate
