#pragma once

// The rest of <cmath> on `Var`, and the functions of statistics. docs/functions.md lists them.

#include <algorithm>
#include <concepts>
#include <initializer_list>
#include <type_traits>

#include "costate/tape/var.hpp"
#include "costate/vector_view.hpp"

namespace costate {
namespace detail {

// These functions take their arguments through a conversion. So they give way to a function of the
// same name that a program has written for itself, and are never ambiguous with it.

template <class T>
struct Passed {
  Passed(T passed) : x(passed) {}
  T x;
};

/// A `Var`, or a plain number beside one.
struct Mixed : Passed<Var> {
  using Passed::Passed;
  template <class Number>
    requires std::is_arithmetic_v<Number>
  Mixed(Number number) : Passed(number) {}
};

}  // namespace detail

// round, fmod, lgamma, cyl_bessel_j and the rest: one function for each such row of the table.
#define COSTATE_FURTHER(name, ...) \
  inline Var name(detail::Passed<Var> x) { return detail::apply(Op::name, x.x); }
#define COSTATE_FURTHER2(name, ...) \
  inline Var name(detail::Mixed a, detail::Mixed b) { return detail::apply(Op::name, a.x, b.x); }
#define COSTATE_UNARY(...)
#define COSTATE_BINARY(...)
#define COSTATE_CHOICE(...)
#define COSTATE_CONDITION(...)
#include "costate/detail/operations.inc"

inline Var nearbyint(detail::Passed<Var> x) { return rint(x); }
inline Var fdim(detail::Mixed a, detail::Mixed b) { return select(a.x <= b.x, 0, a.x - b.x); }
inline Var lerp(detail::Mixed a, detail::Mixed b, detail::Mixed t) {
  return (1 - t.x) * a.x + t.x * b.x;
}
Var ldexp(detail::Passed<Var> x, int exponent);
inline Var scalbn(detail::Passed<Var> x, int exponent) { return ldexp(x, exponent); }
Var scalbln(detail::Passed<Var> x, long exponent);
Var modf(detail::Passed<Var> x, Var* whole_part);

inline Condition signbit(detail::Passed<Var> x) { return copysign(1, x.x) < 0; }
Condition isnormal(detail::Passed<Var> x);
inline Condition isless(detail::Mixed a, detail::Mixed b) { return a.x < b.x; }
inline Condition islessequal(detail::Mixed a, detail::Mixed b) { return a.x <= b.x; }
inline Condition isgreater(detail::Mixed a, detail::Mixed b) { return a.x > b.x; }
inline Condition isgreaterequal(detail::Mixed a, detail::Mixed b) { return a.x >= b.x; }
inline Condition islessgreater(detail::Mixed a, detail::Mixed b) { return a.x < b.x || b.x < a.x; }
inline Condition isunordered(detail::Mixed a, detail::Mixed b) { return isnan(a.x) || isnan(b.x); }

// These find an integer, and record guards that it stays the same.
inline long lround(detail::Passed<Var> x) { return static_cast<long>(round(x)); }
inline long long llround(detail::Passed<Var> x) { return static_cast<long long>(round(x)); }
inline long lrint(detail::Passed<Var> x) { return static_cast<long>(rint(x)); }
inline long long llrint(detail::Passed<Var> x) { return static_cast<long long>(rint(x)); }
int fpclassify(detail::Passed<Var> x);
int ilogb(detail::Passed<Var> x);
Var logb(detail::Passed<Var> x);
Var frexp(detail::Passed<Var> x, int* exponent);
Var remquo(detail::Mixed a, detail::Mixed b, int* quotient);

// The special functions of C++17 that are made of other operations. `beta` is a friend of `Var`.
Var riemann_zeta(detail::Passed<Var> s);
Var hermite(unsigned n, detail::Passed<Var> x);
Var assoc_laguerre(unsigned n, unsigned m, detail::Passed<Var> x);
inline Var laguerre(unsigned n, detail::Passed<Var> x) { return assoc_laguerre(n, 0, x); }
Var assoc_legendre(unsigned l, unsigned m, detail::Passed<Var> x);
inline Var legendre(unsigned l, detail::Passed<Var> x) { return assoc_legendre(l, 0, x); }
Var sph_legendre(unsigned l, unsigned m, detail::Passed<Var> theta);
Var sph_neumann(unsigned n, detail::Passed<Var> x);
Var comp_ellint_1(detail::Passed<Var> k);
Var comp_ellint_2(detail::Passed<Var> k);
Var comp_ellint_3(detail::Mixed k, detail::Mixed nu);
Var ellint_1(detail::Mixed k, detail::Mixed phi);
Var ellint_2(detail::Mixed k, detail::Mixed phi);
Var ellint_3(detail::Mixed k, detail::Mixed nu, detail::Mixed phi);

/// The probability that a standard normal variable is at most x.
Var normal_cdf(detail::Passed<Var> x);
/// log(sum of exp(x)), with no overflow.
Var logsumexp(View<const Var> x);
inline Var logsumexp(detail::Mixed a, detail::Mixed b) { return logsumexp({a.x, b.x}); }

// What <cmath> lacks is here for `double` too, so that one template serves both.
inline double digamma(detail::Passed<double> x) { return digamma(Var(x.x)).value(); }
inline double softplus(detail::Passed<double> x) { return softplus(Var(x.x)).value(); }
inline double normal_cdf(detail::Passed<double> x) { return normal_cdf(Var(x.x)).value(); }
inline double log_normal_cdf(detail::Passed<double> x) { return log_normal_cdf(Var(x.x)).value(); }
template <class Order, std::floating_point Real>
  requires std::is_arithmetic_v<Order>
double polygamma(Order order, Real x) {
  return polygamma(order, Var(x)).value();
}
double logsumexp(ConstVectorView x);
inline double logsumexp(std::initializer_list<double> x) { return logsumexp(ConstVectorView(x)); }
template <class A, class B>
  requires std::is_arithmetic_v<A> && std::is_arithmetic_v<B>
double logsumexp(A a, B b) {
  return logsumexp({static_cast<double>(a), static_cast<double>(b)});
}

}  // namespace costate

// `numeric_limits<Var>` gives doubles, so `std::max(x, numeric_limits<T>::epsilon())` mixes two
// types, and the standard's template cannot deduce one. These overloads record no guard.
namespace std {

#define COSTATE_BESIDE_DOUBLE(name)         \
  template <same_as<costate::Var> V>        \
  costate::Var name(const V& a, double b) { \
    return costate::name(a, b);             \
  }                                         \
  template <same_as<costate::Var> V>        \
  costate::Var name(double a, const V& b) { \
    return costate::name(a, b);             \
  }
COSTATE_BESIDE_DOUBLE(min)
COSTATE_BESIDE_DOUBLE(max)
#undef COSTATE_BESIDE_DOUBLE

template <same_as<costate::Var> V, convertible_to<costate::Var> Low,
          convertible_to<costate::Var> High>
  requires is_arithmetic_v<Low> || is_arithmetic_v<High>
costate::Var clamp(const V& x, Low low, High high) {
  return costate::min(costate::max(x, low), high);
}

}  // namespace std
