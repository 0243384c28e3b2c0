// The functions of <cmath> that take a number apart, and those of statistics.

#include "costate/tape/math.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate {

using detail::Mixed;
using detail::Passed;

Var ldexp(Passed<Var> x, int exponent) { return scalbln(x, exponent); }

Var scalbln(Passed<Var> x, long exponent) {
  if (x.x.is_constant()) return std::scalbln(x.x.value(), exponent);
  // No one double holds every power. The odd part comes first, so that only the last can round.
  constexpr long stride = 1022;
  const long whole = std::clamp(exponent, -3 * stride, 3 * stride);
  Var scaled = x.x * std::scalbln(1.0, whole % stride);
  for (long k = 0; k < std::abs(whole / stride); ++k) {
    scaled *= std::scalbln(1.0, whole < 0 ? -stride : stride);
  }
  return scaled;
}

Var modf(Passed<Var> x, Var* whole_part) {
  *whole_part = trunc(x.x);
  return select(isinf(x.x), 0, x.x - *whole_part);
}

Condition isnormal(Passed<Var> x) {
  return abs(x.x) >= std::numeric_limits<double>::min() && isfinite(x.x);
}

int fpclassify(Passed<Var> x) {
  if (x.x == 0) return FP_ZERO;
  if (isnan(x.x)) return FP_NAN;
  if (isinf(x.x)) return FP_INFINITE;
  // Only a point that has been moved off 0 has the value 0 here, and it counts as ordinary.
  const Var size = abs(detail::math::frozen(x.x));
  return size > 0 && size < std::numeric_limits<double>::min() ? FP_SUBNORMAL : FP_NORMAL;
}

int ilogb(Passed<Var> x) {
  const Var size = abs(x.x);
  const int exponent = std::ilogb(size.value());
  if (!isfinite(size)) return isnan(size) ? FP_ILOGBNAN : exponent;
  if (size == 0) return exponent;
  if (size.value() == 0) throw Error("an infinitesimal number has no exponent");
  const double power = std::ldexp(1.0, exponent);
  // At a power of two, a move of the point may have led into the range below.
  const int found = size < power ? exponent - 1 : exponent;
  detail::guard((size >= std::ldexp(1.0, found) && size < std::ldexp(2.0, found)).indicator());
  return found;
}

Var logb(Passed<Var> x) {
  const int exponent = ilogb(x);
  return std::isfinite(x.x.value()) && x.x.value() != 0 ? exponent : std::logb(x.x.value());
}

Var frexp(Passed<Var> x, int* exponent) {
  const int found = ilogb(x);
  *exponent = std::isfinite(x.x.value()) && x.x.value() != 0 ? found + 1 : 0;
  return ldexp(x, -*exponent);
}

Var remquo(Mixed a, Mixed b, int* quotient) {
  // The last three bits of the quotient are all that the standard promises.
  const Var rest = remainder(a, b);
  const Var reduced = fmod(a, 8 * b.x);
  *quotient = isnan(rest) ? 0 : static_cast<int>(fmod(rint((reduced - rest) / b.x), 8));
  return rest;
}

Var normal_cdf(Passed<Var> x) { return 0.5 * erfc(x.x * (-std::numbers::sqrt2 / 2)); }

namespace {

template <class T>
T shifted_log_sum(std::span<const T> x) {
  using std::exp, std::log, std::max;
  if (x.empty()) return -std::numeric_limits<double>::infinity();
  T largest = x[0];
  for (const T& term : x.subspan(1)) largest = max(largest, term);
  // Any shift gives the same function, so no derivative passes through it, and a tie is no kink.
  const T shift = detail::math::frozen(largest);
  T sum = exp(x[0] - shift);
  for (const T& term : x.subspan(1)) sum += exp(term - shift);
  return shift + log(sum);
}

}  // namespace

Var logsumexp(View<const Var> x) { return shifted_log_sum<Var>(x); }
double logsumexp(ConstVectorView x) { return shifted_log_sum<double>(x); }

}  // namespace costate
