#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <iosfwd>
#include <limits>
#include <type_traits>
#include <utility>

#include "costate/tape/op.hpp"
#include "costate/tape/ref.hpp"

namespace costate {

class Var;
class Condition;

namespace detail {
class Recording;
struct Mixed;

/// Computes an elementary operation, and records it unless all of its operands are constants.
/// Arithmetic has entry points of its own, which need no dispatch.
Var apply(Op op, Var x);
Var apply(Op op, Var a, Var b);
Var apply_add(Var a, Var b);
Var apply_subtract(Var a, Var b);
Var apply_multiply(Var a, Var b);
Var apply_divide(Var a, Var b);
Var apply_select(Var condition, Var then, Var otherwise);
/// Records that the tape holds only while `condition` comes out as it does now.
bool guard(Var condition);
/// The whole part of x, with a guard that it stays that. An `Error` unless it fits an integer of
/// that many binary digits, beside a sign.
double guard_whole_part(Var x, int digits, bool is_signed);
}  // namespace detail

/// A number whose arithmetic is recorded. One that was made from a plain number is a constant, and
/// can be used anywhere. Any other belongs to one recording, on one thread.
class Var {
 public:
  constexpr Var() = default;
  constexpr Var(double value) : value_(value) {}
  template <class Number>
    requires std::is_arithmetic_v<Number>
  constexpr Var(Number value) : value_(static_cast<double>(value)) {}
  /// 1 where it holds and 0 elsewhere, with no guard.
  Var(Condition condition);

  /// These record a guard: the tape holds only where the result is the same.
  explicit operator bool() const;
  template <std::integral Integer>
    requires(!std::same_as<Integer, bool>)
  explicit operator Integer() const {
    return static_cast<Integer>(detail::guard_whole_part(
        *this, std::numeric_limits<Integer>::digits, std::is_signed_v<Integer>));
  }

  /// The value at the point being recorded. What is computed from it is frozen into the tape.
  [[nodiscard]] constexpr double value() const { return value_; }
  /// Whether it depends on no input or parameter.
  [[nodiscard]] constexpr bool is_constant() const { return origin_ == 0; }

  Var& operator+=(Var other) { return *this = detail::apply_add(*this, other); }
  Var& operator-=(Var other) { return *this = detail::apply_subtract(*this, other); }
  Var& operator*=(Var other) { return *this = detail::apply_multiply(*this, other); }
  Var& operator/=(Var other) { return *this = detail::apply_divide(*this, other); }
  Var& operator++() { return *this += 1; }
  Var& operator--() { return *this -= 1; }
  Var operator++(int) { return std::exchange(*this, detail::apply_add(*this, 1)); }
  Var operator--(int) { return std::exchange(*this, detail::apply_subtract(*this, 1)); }

  /// Found only through its arguments, so that a program's variable of this name stays unambiguous.
  friend Var beta(detail::Mixed a, detail::Mixed b);

 private:
  friend class detail::Recording;
  constexpr Var(double value, Ref ref, std::uint32_t recording)
      : value_(value),
        origin_(std::uint64_t{recording} << 32 | std::bit_cast<std::uint32_t>(ref)) {}

  [[nodiscard]] constexpr Ref ref() const {
    return std::bit_cast<Ref>(static_cast<std::uint32_t>(origin_));
  }
  [[nodiscard]] constexpr std::uint32_t recording() const {
    return static_cast<std::uint32_t>(origin_ >> 32);
  }

  double value_ = 0;
  std::uint64_t origin_ = 0;  // One word, so that it travels in one register.
};

inline Var operator+(Var x) { return x; }
inline Var operator-(Var x) { return detail::apply(Op::negate, x); }
inline Var operator+(Var a, Var b) { return a += b; }
inline Var operator-(Var a, Var b) { return a -= b; }
inline Var operator*(Var a, Var b) { return a *= b; }
inline Var operator/(Var a, Var b) { return a /= b; }

// sqrt, exp, sin, pow, min and the rest: one function for each row of the table.
#define COSTATE_FUNCTION(name, ...) \
  inline Var name(Var x) { return detail::apply(Op::name, x); }
#define COSTATE_FUNCTION2(name, ...) \
  inline Var name(Var a, Var b) { return detail::apply(Op::name, a, b); }
#define COSTATE_CHOICE COSTATE_FUNCTION2
#define COSTATE_FURTHER(...)
#define COSTATE_FURTHER2(...)
#define COSTATE_UNARY(...)
#define COSTATE_BINARY(...)
#define COSTATE_CONDITION(...)
#include "costate/detail/operations.inc"

/// The result of a comparison. Given to `select`, it keeps both sides on the tape. Converted to
/// `bool`, as by `if`, it records a guard.
class Condition {
 public:
  /// Holds where `indicator` is not 0.
  explicit Condition(Var indicator) : indicator_(indicator) {}

  operator bool() const { return detail::guard(indicator_); }
  /// For a comparison, 1 where it holds and 0 elsewhere. No guard is recorded.
  [[nodiscard]] Var indicator() const { return indicator_; }

  friend Condition operator!(Condition c) {
    return Condition(detail::apply(Op::logical_not, c.indicator_));
  }
  /// Between two conditions, `&&` and `||` evaluate both.
  friend Condition operator&&(Condition a, Condition b) {
    return Condition(detail::apply(Op::logical_and, a.indicator_, b.indicator_));
  }
  friend Condition operator||(Condition a, Condition b) {
    return Condition(detail::apply(Op::logical_or, a.indicator_, b.indicator_));
  }

 private:
  Var indicator_;
};

inline Condition operator<(Var a, Var b) { return Condition(detail::apply(Op::less, a, b)); }
inline Condition operator<=(Var a, Var b) { return Condition(detail::apply(Op::less_equal, a, b)); }
inline Condition operator>(Var a, Var b) { return b < a; }
inline Condition operator>=(Var a, Var b) { return b <= a; }
inline Condition operator==(Var a, Var b) { return Condition(detail::apply(Op::equal, a, b)); }
inline Condition operator!=(Var a, Var b) { return Condition(detail::apply(Op::not_equal, a, b)); }

inline Var::Var(Condition condition) : Var(condition.indicator()) {}
inline Var::operator bool() const { return *this != 0.0; }

namespace detail {
template <class T>
concept PlainOrCondition = std::is_arithmetic_v<T> || std::same_as<T, Condition>;

template <PlainOrCondition T>
auto as_plain(T x) {
  return static_cast<std::conditional_t<std::is_arithmetic_v<T>, T, bool>>(x);
}
}  // namespace detail

// Among plain numbers a condition counts as a `bool`, as in `(x > 0) - (x < 0)`, with a guard.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define COSTATE_AS_BOOL(sign)                                                                      \
  template <detail::PlainOrCondition A, detail::PlainOrCondition B>                                \
  auto operator sign(A a, B b) {                                                                   \
    using Common = decltype(detail::as_plain(a) + detail::as_plain(b));                            \
    return static_cast<Common>(detail::as_plain(a)) sign static_cast<Common>(detail::as_plain(b)); \
  }
// NOLINTEND(bugprone-macro-parentheses)
COSTATE_AS_BOOL(+)
COSTATE_AS_BOOL(-)
COSTATE_AS_BOOL(*)
COSTATE_AS_BOOL(/)
COSTATE_AS_BOOL(<)
COSTATE_AS_BOOL(<=)
COSTATE_AS_BOOL(>)
COSTATE_AS_BOOL(>=)
COSTATE_AS_BOOL(==)
COSTATE_AS_BOOL(!=)
#undef COSTATE_AS_BOOL
inline int operator+(Condition condition) { return condition ? 1 : 0; }
inline int operator-(Condition condition) { return condition ? -1 : 0; }

/// The idiom `(x > 0) * x`, which needs no guard.
template <std::same_as<Var> Factor>
Var operator*(Condition condition, Factor x) {
  return condition.indicator() * x;
}
template <std::same_as<Var> Factor>
Var operator*(Factor x, Condition condition) {
  return condition * x;
}

/// `then` where the condition holds and `otherwise` elsewhere, with no guard.
inline Var select(Condition condition, Var then, Var otherwise) {
  return detail::apply_select(condition.indicator(), then, otherwise);
}
/// The same on a plain condition, so that one template serves `Var` and `double`.
template <std::same_as<bool> Bool, class Then, class Otherwise>
constexpr std::common_type_t<Then, Otherwise> select(Bool condition, Then then,
                                                     Otherwise otherwise) {
  using Result = std::common_type_t<Then, Otherwise>;
  return condition ? Result(then) : Result(otherwise);
}

// Functions that are made of those. `costate/tape/math.hpp` has the rest of <cmath>.
inline Var fabs(Var x) { return abs(x); }
inline Condition isnan(Var x) { return Condition(detail::apply(Op::not_equal, x, x)); }
Condition isinf(Var x);  // Not inline: under -ffast-math the caller's code knows no infinity.
Condition isfinite(Var x);
inline Var fmin(Var a, Var b) { return select(isnan(a), b, min(a, b)); }
inline Var fmax(Var a, Var b) { return select(isnan(a), b, max(a, b)); }
inline Var fma(Var a, Var b, Var c) { return a * b + c; }
inline Var exp2(Var x) { return pow(2.0, x); }
inline Var hypot(Var a, Var b, Var c) { return hypot(hypot(a, b), c); }

/// Prints the value at the point being recorded.
std::ostream& operator<<(std::ostream& stream, Var x);
std::ostream& operator<<(std::ostream& stream, Condition condition);
/// Reads a constant.
std::istream& operator>>(std::istream& stream, Var& x);

}  // namespace costate

/// The limits of `double`, for templates that ask for those of their scalar.
template <>
class std::numeric_limits<costate::Var> : public std::numeric_limits<double> {};

// Wherever `Var` is known, since the standard library's own formulas would lose derivatives.
#include "costate/detail/complex.hpp"
