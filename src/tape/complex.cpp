// The formulas are those of Kahan, "Branch cuts for complex elementary functions" (1987). On a cut,
// the sign of a zero chooses the side, for the derivatives as for the value. Where two formulas
// give one function, the choice between them is frozen, so that it does not count as a kink.

#include <cmath>
#include <numbers>

#include "tape/rules.hpp"

using costate::Var;
using costate::detail::Complex;
namespace math = costate::detail::math;

namespace {

Complex times_i(const Complex& z) { return {-z.imag(), z.real()}; }
Complex over_i(const Complex& z) { return {z.imag(), -z.real()}; }

Complex choose_complex(costate::Condition condition, const Complex& then,
                       const Complex& otherwise) {
  return {select(condition, then.real(), otherwise.real()),
          select(condition, then.imag(), otherwise.imag())};
}

Complex whole_power(const Complex& z, int exponent) {
  if (exponent < 0) return Complex(1) / whole_power(z, -exponent);
  if (exponent < 2) return exponent == 1 ? z : Complex(1);
  const Complex half = whole_power(z, exponent / 2);
  return exponent % 2 == 0 ? half * half : half * half * z;
}

}  // namespace

namespace std {

template <>
Var abs(const Complex& z) {
  return hypot(z.real(), z.imag());
}

template <>
Var arg(const Complex& z) {
  return atan2(z.imag(), z.real());
}

template <>
Var norm(const Complex& z) {
  return z.real() * z.real() + z.imag() * z.imag();
}

template <>
Complex polar(const Var& radius, const Var& angle) {
  return {radius * cos(angle), radius * sin(angle)};
}

#ifdef __GLIBCXX__
template <>
template <>
Complex& Complex::operator/=(const Complex& divisor) {
  // Scaled, so that the squares neither overflow nor vanish.
  const Var size = math::frozen(max(abs(divisor.real()), abs(divisor.imag())));
  const Complex unit = divisor / size;
  return *this = *this * conj(unit) / (size * norm(unit));
}
#endif

template <>
Complex proj(const Complex& z) {
  return choose_complex(isinf(z.real()) || isinf(z.imag()), {HUGE_VAL, math::copysign(0, z.imag())},
                        z);
}

template <>
Complex sqrt(const Complex& z) {
  const costate::Condition is_left = math::frozen(z.real()) < 0;
  const Var larger = sqrt(0.5 * abs(z) + select(is_left, -0.5 * z.real(), 0.5 * z.real()));
  const Var smaller = z.imag() / select(larger == 0, 1, 2 * larger);
  const Var side = math::copysign(1, z.imag());
  return choose_complex(is_left, {side * smaller, side * larger}, {larger, smaller});
}

template <>
Complex exp(const Complex& z) {
  return polar(exp(z.real()), z.imag());
}

template <>
Complex log(const Complex& z) {
  return {log(abs(z)), arg(z)};
}

template <>
Complex log10(const Complex& z) {
  return log(z) * std::numbers::log10e;
}

template <>
Complex pow(const Complex& z, const Complex& w) {
  constexpr double largest_multiplied_out = 64;
  const double exponent = w.real().value();
  if (w.real().is_constant() && costate::detail::is_zero(w.imag()) && exponent == floor(exponent) &&
      abs(exponent) <= largest_multiplied_out) {
    return whole_power(z, static_cast<int>(exponent));
  }
  // At 0 the logarithm fails. Only these powers have a value, a slope or a curvature there.
  Complex at_zero = choose_complex(w.real() > 0, Var(0), Complex(HUGE_VAL, NAN));
  for (const int small : {0, 1, 2}) {
    at_zero = choose_complex(w.real() == small && w.imag() == 0, whole_power(z, small), at_zero);
  }
  return choose_complex(abs(z) == 0, at_zero, exp(w * log(z)));
}

template <>
Complex pow(const Complex& z, const Var& w) {
  return pow(z, Complex(w));
}

template <>
Complex pow(const Var& z, const Complex& w) {
  return pow(Complex(z), w);
}

template <>
Complex tanh(const Complex& z) {
  const Var real_tanh = tanh(z.real());
  const Var decayed_cosine = math::sech_squared(z.real()) * cos(z.imag());
  return Complex(real_tanh, decayed_cosine * sin(z.imag())) /
         (real_tanh * real_tanh + decayed_cosine * cos(z.imag()));
}

template <>
Complex tan(const Complex& z) {
  return over_i(tanh(times_i(z)));
}

template <>
Complex asin(const Complex& z) {
  const Complex below = sqrt(Complex(1 - z.real(), -z.imag()));
  const Complex above = sqrt(Complex(1 + z.real(), z.imag()));
  return {atan2(z.real(), (below * above).real()), asinh((conj(below) * above).imag())};
}

template <>
Complex acos(const Complex& z) {
  const Complex below = sqrt(Complex(1 - z.real(), -z.imag()));
  const Complex above = sqrt(Complex(1 + z.real(), z.imag()));
  return {2 * atan2(below.real(), above.real()), asinh((conj(above) * below).imag())};
}

template <>
Complex acosh(const Complex& z) {
  const Complex below = sqrt(Complex(z.real() - 1, z.imag()));
  const Complex above = sqrt(Complex(z.real() + 1, z.imag()));
  return {asinh((conj(below) * above).real()), 2 * atan2(below.imag(), above.real())};
}

template <>
Complex asinh(const Complex& z) {
  return over_i(asin(times_i(z)));
}

template <>
Complex atanh(const Complex& z) {
  const Var side = select(math::frozen(z.real()) < 0, -1, 1);  // The real part is odd in x.
  const Var x = side * z.real();
  const Var y = z.imag();
  return {side * 0.25 * log1p(4 * x / ((1 - x) * (1 - x) + y * y)),
          0.5 * atan2(2 * y, (1 - x) * (1 + x) - y * y)};
}

template <>
Complex atan(const Complex& z) {
  return over_i(atanh(times_i(z)));
}

}  // namespace std
