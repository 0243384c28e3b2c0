#pragma once

// The table of operations as code: `Rule<Op::sin>` holds the value and the partials of a sine.

#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <type_traits>

#include "costate/tape/var.hpp"
#include "tape/special.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// The operations by name, on `double` and on `Var`, so that a rule reads the same for both.
namespace math {

/// A partial that has no formula. It shows as NaN wherever it counts.
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

#define COSTATE_UNARY(name, weight, value, ...) \
  inline double name(double x) { return value; }
#define COSTATE_BINARY(name, weight, value, ...) \
  inline double name(double a, double b) { return value; }
#define COSTATE_CHOICE(...)
#define COSTATE_CONDITION(...)
#include "costate/detail/operations.inc"

// Those on `Var` that var.hpp lacks.
#define COSTATE_FURTHER(name, ...) \
  inline Var name(Var x) { return apply(Op::name, x); }
#define COSTATE_FURTHER2(name, ...) \
  inline Var name(Var a, Var b) { return apply(Op::name, a, b); }
#define COSTATE_UNARY COSTATE_FURTHER
#define COSTATE_BINARY(...)
#define COSTATE_FUNCTION(...)
#define COSTATE_FUNCTION2(...)
#define COSTATE_CHOICE(...)
#define COSTATE_CONDITION(...)
#include "costate/detail/operations.inc"

/// Records as little as it can: nothing if a factor is the constant 0 or 1.
Var scale(Var a, Var b);

/// A partial as a product that is not formed, because it may be out of range.
template <class T>
struct Factors {
  T first, second;
};
template <class T>
Factors<T> factors(T first, T second) {
  return {first, second};
}
template <class T>
T scale(T seed, Factors<T> partial) {
  return scale(scale(seed, partial.first), partial.second);
}
inline double multiplied_out(double partial) { return partial; }
inline double multiplied_out(Factors<double> partial) {
  return scale(partial.first, partial.second);
}

inline bool holds(double indicator) { return indicator != 0; }
inline Condition holds(Var indicator) { return Condition(indicator); }

/// What a step read, and what it gave. Operands beyond its arity mean nothing.
template <class T>
struct StepValues {
  T a, b, c, y;
};

/// `value(a, b, c)` computes the operation. `chain<K>(step, seed)` carries a costate or a tangent
/// along the edge of operand K: it is the seed times the partial, or the seed routed by a choice.
template <Op>
struct Rule;

// NOLINTBEGIN(bugprone-macro-parentheses)
#define COSTATE_UNARY(name, weight, formula, slope)                   \
  template <>                                                         \
  struct Rule<Op::name> {                                             \
    static constexpr std::size_t arity = 1;                           \
    static double value(double x, double, double) { return name(x); } \
    template <std::size_t, class T>                                   \
    static T chain(const StepValues<T>& step, T seed) {               \
      [[maybe_unused]] const T x = step.a, y = step.y;                \
      return scale(seed, T(slope));                                   \
    }                                                                 \
  };
#define COSTATE_BINARY(name, weight, formula, by_a, by_b)                  \
  template <>                                                              \
  struct Rule<Op::name> {                                                  \
    static constexpr std::size_t arity = 2;                                \
    static double value(double a, double b, double) { return name(a, b); } \
    template <std::size_t K, class T>                                      \
    static auto partial(const StepValues<T>& step) {                       \
      [[maybe_unused]] const T a = step.a, b = step.b, y = step.y;         \
      if constexpr (K == 0) return by_a;                                   \
      if constexpr (K != 0) return by_b;                                   \
    }                                                                      \
    template <std::size_t K, class T>                                      \
    static T chain(const StepValues<T>& step, T seed) {                    \
      return scale(seed, partial<K>(step));                                \
    }                                                                      \
  };
#define COSTATE_CHOICE(name, weight, takes_b)                                    \
  template <>                                                                    \
  struct Rule<Op::name> {                                                        \
    static constexpr std::size_t arity = 2;                                      \
    static double value(double a, double b, double) { return takes_b ? b : a; }  \
    template <std::size_t K, class T>                                            \
    static T chain(const StepValues<T>& step, T seed) {                          \
      const T a = step.a, b = step.b;                                            \
      return K == 0 ? select(takes_b, T(0), seed) : select(takes_b, seed, T(0)); \
    }                                                                            \
  };
#define COSTATE_CONDITION(name, weight, formula, operands)                                       \
  template <>                                                                                    \
  struct Rule<Op::name> {                                                                        \
    static constexpr std::size_t arity = operands;                                               \
    static double value(double a, [[maybe_unused]] double b, double) { return formula ? 1 : 0; } \
    template <std::size_t, class T>                                                              \
    static T chain(const StepValues<T>&, T) {                                                    \
      return 0;                                                                                  \
    }                                                                                            \
  };
// NOLINTEND(bugprone-macro-parentheses)
#include "costate/detail/operations.inc"

template <>
struct Rule<Op::select> {
  static constexpr std::size_t arity = 3;
  static double value(double a, double b, double c) { return holds(a) ? b : c; }
  template <std::size_t K, class T>
  static T chain(const StepValues<T>& step, T seed) {
    if constexpr (K == 0) return 0;
    return K == 1 ? select(holds(step.a), seed, T(0)) : select(holds(step.a), T(0), seed);
  }
};

}  // namespace math

using math::Rule;
using math::StepValues;

/// Calls `visit(Rule<op>{})` for an elementary operation.
template <class Visit>
[[gnu::always_inline]] inline decltype(auto) with_rule(Op op, Visit&& visit) {
  switch (op) {
#define COSTATE_OPERATION(name) \
  case Op::name:                \
    return visit(Rule<Op::name>{});
#include "costate/detail/each_operation.inc"
    case Op::call:
    case Op::result:
      break;
  }
  __builtin_unreachable();
}

[[nodiscard]] constexpr bool is_elementary(Op op) { return op < Op::call; }
[[nodiscard]] constexpr bool is_condition(Op op) { return op >= Op::less && op < Op::select; }

/// What elementary step j read and gave, from anything that maps a `Ref` to its value.
template <class Values>
[[nodiscard]] auto step_values(const TapeData& tape, const Values& values, std::size_t j) {
  const auto& [a, b, c] = tape.steps[j].operands;
  using T = std::remove_cvref_t<decltype(values[a])>;
  return StepValues<T>{values[a], values[b], values[c], values[Ref::step(j)]};
}

/// `Rule::value` and `Rule::chain` for an elementary operation known only at run time.
[[nodiscard]] double evaluate(Op op, double a, double b, double c);
[[nodiscard]] double chain(Op op, std::size_t operand, const StepValues<double>& step, double seed);
[[nodiscard]] Var chain(Op op, std::size_t operand, const StepValues<Var>& step, Var seed);
/// The partial by one operand. Its first factor is 1 unless the table gives two.
[[nodiscard]] math::Factors<Var> partial_factors(Op op, std::size_t operand,
                                                 const StepValues<Var>& step);

// What follows from the rows of the table.
/// Whether the result can be a number although an operand is NaN. A structured step's can.
[[nodiscard]] bool can_hide_nan(Op op);
/// Whether the derivative is 0 wherever there is one, as for `floor` and the conditions.
[[nodiscard]] bool is_piecewise_constant(Op op);

/// In derivatives that are being recorded, the constant 0 stands for "always 0".
[[nodiscard]] inline bool is_zero(Var x) { return x.is_constant() && x.value() == 0; }
/// `sum += term`, recording nothing if either is always 0.
inline void accumulate(Var& sum, Var term) {
  if (!is_zero(term)) sum = is_zero(sum) ? term : sum + term;
}

}  // namespace costate::detail
