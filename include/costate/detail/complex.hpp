#pragma once

// `std::complex<Var>`. The standard library's formulas take shortcuts on the axes, which keep the
// value and lose the derivative. These replace them, record no guard, and mix with `double`.

#include <complex>
#include <concepts>
#include <type_traits>

#include "costate/tape/var.hpp"

namespace costate::detail {

using Complex = std::complex<Var>;

template <class T>
concept PlainComplex = std::same_as<T, std::complex<typename T::value_type>> &&
                       std::floating_point<typename T::value_type>;

/// The operands that the standard's templates refuse, as they deduce one type from both.
template <class A, class B>
concept MixesInOrder = (std::same_as<A, Complex> && (std::is_arithmetic_v<B> || PlainComplex<B>)) ||
                       (std::same_as<A, Var> && PlainComplex<B>);
template <class A, class B>
concept MixesComplex = MixesInOrder<A, B> || MixesInOrder<B, A>;

/// A real number as a `Var`, and a complex one as a `Complex`.
template <class T>
auto promoted(const T& x) {
  if constexpr (PlainComplex<T>) {
    return Complex(x.real(), x.imag());
  } else {
    return std::conditional_t<std::is_arithmetic_v<T>, Var, T>(x);
  }
}

}  // namespace costate::detail

namespace std {

template <>
costate::Var abs(const complex<costate::Var>& z);
template <>
costate::Var arg(const complex<costate::Var>& z);
template <>
costate::Var norm(const complex<costate::Var>& z);
template <>
complex<costate::Var> polar(const costate::Var& radius, const costate::Var& angle);
template <>
complex<costate::Var> pow(const complex<costate::Var>& z, const complex<costate::Var>& w);
template <>
complex<costate::Var> pow(const complex<costate::Var>& z, const costate::Var& w);
template <>
complex<costate::Var> pow(const costate::Var& z, const complex<costate::Var>& w);

#define COSTATE_COMPLEX(name) \
  template <>                 \
  complex<costate::Var> name(const complex<costate::Var>& z);
COSTATE_COMPLEX(proj)
COSTATE_COMPLEX(sqrt)
COSTATE_COMPLEX(exp)
COSTATE_COMPLEX(log)
COSTATE_COMPLEX(log10)
COSTATE_COMPLEX(tan)
COSTATE_COMPLEX(tanh)
COSTATE_COMPLEX(asin)
COSTATE_COMPLEX(acos)
COSTATE_COMPLEX(atan)
COSTATE_COMPLEX(asinh)
COSTATE_COMPLEX(acosh)
COSTATE_COMPLEX(atanh)
#undef COSTATE_COMPLEX

#ifdef __GLIBCXX__
template <>
template <>
complex<costate::Var>& complex<costate::Var>::operator/=(const complex<costate::Var>& divisor);
#endif

template <class A, class B>
  requires costate::detail::MixesComplex<A, B>
complex<costate::Var> pow(const A& z, const B& w) {
  return pow(costate::detail::promoted(z), costate::detail::promoted(w));
}

}  // namespace std

namespace costate {

#define COSTATE_MIXED(sign)                              \
  template <class A, class B>                            \
    requires detail::MixesComplex<A, B>                  \
  auto operator sign(const A& a, const B& b) {           \
    return detail::promoted(a) sign detail::promoted(b); \
  }
COSTATE_MIXED(+)
COSTATE_MIXED(-)
COSTATE_MIXED(*)
COSTATE_MIXED(/)
COSTATE_MIXED(==)
#undef COSTATE_MIXED

}  // namespace costate
