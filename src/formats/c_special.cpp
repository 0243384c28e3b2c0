#include "formats/c_special.hpp"

#include <fmt/format.h>

#include <cmath>

namespace costate::detail {
namespace {

// Upwards by the recurrence to x >= 12, then Stirling's series. Left of 0, by reflection.
constexpr std::string_view digamma_in_c = R"({
  const double pi = 3.14159265358979324;
  double sum = 0, r;
  if (x <= 0 && x == floor(x)) return x == 0 ? copysign(INFINITY, -x) : NAN;
  if (x < 0) {
    sum = -pi / tan(pi * (x - round(x)));
    x = 1 - x;
  }
  for (; x < 12; x += 1) sum -= 1 / x;
  r = 1 / (x * x);
  return sum + log(x) - 0.5 / x - r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 -
         r * (1.0 / 132 - r * (691.0 / 32760 - r / 12))))));
})";

// Hurwitz's sum of (b + k)^-s, with an Euler-Maclaurin tail. Its terms left of 0 are the difference
// of two more such sums.
constexpr std::string_view polygamma_in_c = R"({
  static const double bernoulli[] = {1.0 / 12, -1.0 / 720, 1.0 / 30240, -1.0 / 1209600,
      1.0 / 47900160, -691.0 / 1307674368000.0, 1.0 / 74724249600.0, -3617.0 / 10670622842880000.0};
  const double s = a + 1, sign = fmod(a, 2) == 1 ? 1 : -1;
  double sum = 0, factor;
  int k;
  if (a == 0) return special::digamma(b);
  if (!(a > 0 && a <= 100) || a != floor(a)) return NAN;
  if (b <= 0 && b == floor(b)) return sign > 0 && isfinite(b) ? INFINITY : NAN;
  if (b < 0) return special::polygamma(a, b - floor(b)) +
                    sign * (special::polygamma(a, ceil(b) - b) - special::polygamma(a, 1 - b));
  for (; b < 15 + a; b += 1) sum += pow(b, -s);
  factor = pow(b, -s);
  sum += pow(b, -a) / a + factor / 2;
  factor *= s / b;
  for (k = 0; k < 8; ++k) {
    sum += bernoulli[k] * factor;
    factor *= (s + 2 * k + 1) * (s + 2 * k + 2) / (b * b);
  }
  return sign * tgamma(s) * sum;
})";

// A continued fraction, the power series, or the asymptotic series.
constexpr std::string_view expint_in_c = R"({
  double sum = 0, term = 1;
  int k;
  if (x < -1) {
    for (k = 120; k > 0; --k) sum = k * k / (2 * k + 1 - x - sum);
    return -exp(x) / (1 - x - sum);
  }
  if (x > 40) {
    for (k = 1; k <= 40; term *= k++ / x) sum += term;
    return isinf(x) ? x : exp(x / 2) * (sum / x) * exp(x / 2);
  }
  for (k = 1; k < 130; ++k) sum += (term *= x / k) / k;
  return 0.57721566490153286 + log(fabs(x)) + sum;
})";

// These two are POSIX's and not C99's, so <math.h> may not declare them.
constexpr std::string_view bessel_j_in_c = R"({
  double (jn)(int, double);
  return a == floor(a) && fabs(a) <= 1e4 ? (jn)((int)a, b) : NAN;
})";
constexpr std::string_view neumann_in_c = R"({
  double (yn)(int, double);
  return a == floor(a) && fabs(a) <= 1e4 ? (yn)((int)a, b) : NAN;
})";

// The power series, whose terms all have one sign.
constexpr std::string_view bessel_i_in_c = R"({
  const double n = fabs(a);
  double sum = 0, term = 1, k;
  if (a != floor(a) || !(n <= 1e4) || isnan(b)) return NAN;
  for (k = 1; k <= n; ++k) term *= b / 2 / k;
  for (k = 1; sum + term != sum; ++k) {
    sum += term;
    term *= b / 2 / k * (b / 2 / (k + n));
  }
  return sum;
})";

// The trapezoidal rule on the integral of exp(-b cosh t) cosh(n t) for the orders 0 and 1, which
// converges geometrically. Then upwards by the recurrence.
constexpr std::string_view bessel_k_in_c = R"({
  const double h = 1 / (8 * sqrt(1 + b / 8));
  double lower = 0.5, upper = 0.5, weight = 1, k;
  if (a != floor(a) || !(fabs(a) <= 1e4) || !(b >= 0)) return NAN;
  if (b == 0 || isinf(b)) return b == 0 ? INFINITY : 0;
  for (k = 1; weight > 1e-22; ++k) {
    weight = exp(-2 * b * sinh(k * h / 2) * sinh(k * h / 2));
    lower += weight;
    upper += weight * cosh(k * h);
  }
  lower *= h * exp(-b);
  upper *= h * exp(-b);
  for (k = 1; k <= fabs(a); ++k) {
    const double next = lower + 2 * k / b * upper;
    lower = upper;
    upper = next;
  }
  return lower;
})";

// Upwards while the order is below |b|. Beyond that the recurrence is stable only downwards, and
// gives the ratios of neighbouring orders.
constexpr std::string_view spherical_bessel_in_c = R"({
  double before = cos(b) / b, now = sin(b) / b, ratio = 0, k, j;
  if (a != floor(a) || !(a >= 0 && a <= 1e4)) return NAN;
  if (b == 0 || isinf(b)) return a == 0 && b == 0;
  for (k = 0; k < a && k + 1 < fabs(b); ++k) {
    const double next = (2 * k + 1) / b * now - before;
    before = now;
    now = next;
  }
  for (j = 2 * a + 30; j > k && k < a; --j) {
    ratio = b / (2 * j + 1 - b * ratio);
    if (j <= a) now *= ratio;
  }
  return now;
})";

}  // namespace

std::string_view c_special_function(Op op) {
  switch (op) {
#define COSTATE_FORMULA(name, ...) \
  case Op::name:                   \
    return #__VA_ARGS__;
#include "tape/special_formulas.inc"
    case Op::lgamma:
      return "{ return lgamma(x); }";
    case Op::digamma:
      return digamma_in_c;
    case Op::polygamma:
      return polygamma_in_c;
    case Op::expint:
      return expint_in_c;
    case Op::cyl_bessel_j:
      return bessel_j_in_c;
    case Op::cyl_neumann:
      return neumann_in_c;
    case Op::cyl_bessel_i:
      return bessel_i_in_c;
    case Op::cyl_bessel_k:
      return bessel_k_in_c;
    case Op::sph_bessel:
      return spherical_bessel_in_c;
    default:
      return {};
  }
}

void check_whole_order(const TapeData& tape, const Step& step) {
  if (!to_string(step.op).starts_with("cyl_") || !step.operands[0].is(Source::constant)) return;
  const double order = tape.constants[step.operands[0].index()];
  if (order == std::floor(order)) return;
  throw Error(fmt::format("{} of order {} cannot be exported to C: only whole orders can",
                          to_string(step.op), order));
}

}  // namespace costate::detail
