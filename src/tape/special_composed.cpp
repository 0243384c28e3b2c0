// Special functions as fixed sequences of steps, which need no guard and no rule of their own.

#include <array>
#include <cmath>
#include <numbers>

#include "costate/tape/math.hpp"
#include "tape/rules.hpp"

namespace costate {

using detail::Mixed;
using detail::Passed;
using detail::math::frozen;
using detail::math::scale;

namespace {

/// Runs `next(k, f_k, f_{k-1})` from f_first = `start`, with nothing before it, up to f_last.
template <class Next>
Var three_term_recurrence(unsigned first, unsigned last, Var start, Next next) {
  Var before = 0;
  for (unsigned k = first; k < last; ++k) {
    before = std::exchange(start, next(static_cast<double>(k), start, before));
  }
  return start;
}

/// Carlson's duplication (1979), on the square roots of his x, y and z. Each round brings them four
/// times closer, and these many leave their mean right to rounding.
struct Duplication {
  static constexpr int rounds = 20;
  Var x, y, z;

  [[nodiscard]] Var lambda() const { return x * y + y * z + z * x; }
  [[nodiscard]] Var sum_of_squares() const { return x * x + y * y + z * z; }
  [[nodiscard]] Duplication next() const {
    return {sqrt((x + y) * (x + z)) / 2, sqrt((x + y) * (y + z)) / 2, sqrt((x + z) * (y + z)) / 2};
  }
};

Var carlson_rf(Duplication roots) {
  for (int m = 0; m < Duplication::rounds; ++m) roots = roots.next();
  return 1 / sqrt(roots.sum_of_squares() / 3);
}

Var carlson_rd(Duplication roots) {
  Var sum = 0;
  double weight = 1;
  for (int m = 0; m < Duplication::rounds; ++m, weight /= 4, roots = roots.next()) {
    sum += 3 * weight / (roots.z * (roots.z + roots.x) * (roots.z + roots.y));
  }
  return sum + weight * pow(roots.z, -3);
}

Var carlson_rj(Duplication roots, Var p) {
  Var sum = 0;
  double weight = 1;
  for (int m = 0; m < Duplication::rounds; ++m, weight /= 4, roots = roots.next()) {
    const Var root = sqrt(p);
    const Var d = (root + roots.x) * (root + roots.y) * (root + roots.z);
    p = (p + roots.lambda()) / 4;
    const Var w = sqrt(8 * root * p / d);
    sum += 6 * weight * carlson_rf({1, w, w}) / d;
  }
  return sum + weight * pow(p, -1.5);
}

/// The arguments that Legendre's three integrals share, up to an angle of at most a quarter turn.
Duplication elliptic_roots(Var k, Var sine, Var cosine) {
  return {cosine, sqrt((1 - k * sine) * (1 + k * sine)), 1};
}

Var first_kind(Var k, Var sine, Var cosine) {
  return sine * carlson_rf(elliptic_roots(k, sine, cosine));
}

Var second_kind(Var k, Var sine, Var cosine) {
  const Var rd = carlson_rd(elliptic_roots(k, sine, cosine));
  const Var general = first_kind(k, sine, cosine) - k * k * sine * sine * sine / 3 * rd;
  return select(abs(k * sine) == 1 && cosine == 0, sine,
                general);  // There both terms are infinite.
}

Var third_kind(Var k, Var nu, Var sine, Var cosine) {
  const Var rj = carlson_rj(elliptic_roots(k, sine, cosine), 1 - nu * sine * sine);
  return first_kind(k, sine, cosine) + nu * sine * sine * sine / 3 * rj;
}

/// Each half turn of the angle adds twice the complete integral.
template <class Integral>
Var at_any_angle(Var phi, Integral integral) {
  const Var half_turns = rint(frozen(phi) / std::numbers::pi);
  const Var rest = phi - half_turns * std::numbers::pi;
  return integral(sin(rest), cos(rest)) + scale(2 * half_turns, integral(1, 0));
}

/// The Euler-Maclaurin sum, for s above -1/2.
Var zeta_by_summation(Var s) {
  constexpr int terms = 12;
  // B(2k) / (2k)!
  constexpr std::array bernoulli{1.0 / 12,          -1.0 / 720,
                                 1.0 / 30240,       -1.0 / 1209600,
                                 1.0 / 47900160,    -691.0 / 1307674368000,
                                 1.0 / 74724249600, -3617.0 / 10670622842880000.0};
  const Var last = pow(terms, -s);
  Var sum = last * (terms / (s - 1) + 0.5);
  Var factor = last * s / terms;
  for (std::size_t k = 0; k < bernoulli.size(); ++k) {
    sum += bernoulli[k] * factor;
    factor = factor * (s + (2 * k + 1)) * (s + (2 * k + 2)) / (terms * terms);
  }
  for (int n = terms - 1; n > 1; --n) sum += pow(n, -s);
  return sum + 1;
}

}  // namespace

Var beta(Mixed a, Mixed b) {
  const Var size = exp(lgamma(a.x) + lgamma(b.x) - lgamma(a.x + b.x));
  return select(a.x < 0 || b.x < 0, tgamma(a.x) * tgamma(b.x) / tgamma(a.x + b.x), size);
}

Var riemann_zeta(Passed<Var> s) {
  const Condition reflects = frozen(s.x) < -0.5;
  const Var summed = zeta_by_summation(select(reflects, 1 - s.x, s.x));
  const Var ratio =
      2 * pow(2 * std::numbers::pi, s.x - 1) * sin(std::numbers::pi / 2 * s.x) * tgamma(1 - s.x);
  return select(reflects, ratio * summed, summed);
}

Var hermite(unsigned n, Passed<Var> x) {
  return three_term_recurrence(
      0, n, 1, [&](double k, Var now, Var before) { return 2 * (x.x * now - k * before); });
}

Var assoc_laguerre(unsigned n, unsigned m, Passed<Var> x) {
  return three_term_recurrence(0, n, 1, [&](double k, Var now, Var before) {
    return ((2 * k + 1 + m - x.x) * now - (k + m) * before) / (k + 1);
  });
}

Var assoc_legendre(unsigned l, unsigned m, Passed<Var> x) {
  if (m > l) return 0;
  const Var sine_squared = (1 - x.x) * (1 + x.x);
  Var diagonal = m % 2 == 1 ? sqrt(sine_squared) : Var(1);
  for (unsigned k = 1; k <= m; ++k)
    diagonal *= (2.0 * k - 1) * (k % 2 == 0 ? sine_squared : Var(1));
  return three_term_recurrence(m, l, diagonal, [&](double k, Var now, Var before) {
    return ((2 * k + 1) * x.x * now - (k + m) * before) / (k + 1 - m);
  });
}

Var sph_legendre(unsigned l, unsigned m, Passed<Var> theta) {
  if (m > l) return 0;
  const Var sine = sin(theta.x);
  const Var cosine = cos(theta.x);
  Var diagonal = std::numbers::inv_sqrtpi / 2;
  for (unsigned k = 1; k <= m; ++k) diagonal *= -std::sqrt(1 + 0.5 / k) * sine;
  const auto coupling = [&](double k) { return std::sqrt((k - m) * (k + m) / (4 * k * k - 1)); };
  return three_term_recurrence(m, l, diagonal, [&](double k, Var now, Var before) {
    return (cosine * now - coupling(k) * before) / coupling(k + 1);
  });
}

Var sph_neumann(unsigned n, Passed<Var> x) {
  return three_term_recurrence(0, n, -cos(x.x) / x.x, [&](double k, Var now, Var before) {
    return (2 * k + 1) / x.x * now - (k == 0 ? sin(x.x) / x.x : before);
  });
}

Var comp_ellint_1(Passed<Var> k) { return select(abs(k.x) == 1, HUGE_VAL, first_kind(k.x, 1, 0)); }
Var comp_ellint_2(Passed<Var> k) { return second_kind(k.x, 1, 0); }
Var comp_ellint_3(Mixed k, Mixed nu) {
  return select(abs(k.x) == 1, HUGE_VAL, third_kind(k.x, nu.x, 1, 0));
}

Var ellint_1(Mixed k, Mixed phi) {
  return at_any_angle(phi.x, [&](Var sine, Var cosine) { return first_kind(k.x, sine, cosine); });
}

Var ellint_2(Mixed k, Mixed phi) {
  return at_any_angle(phi.x, [&](Var sine, Var cosine) { return second_kind(k.x, sine, cosine); });
}

Var ellint_3(Mixed k, Mixed nu, Mixed phi) {
  return at_any_angle(phi.x,
                      [&](Var sine, Var cosine) { return third_kind(k.x, nu.x, sine, cosine); });
}

}  // namespace costate
