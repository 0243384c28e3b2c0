#include "costate/tape/math.hpp"

#include <cmath>
#include <sstream>

#include "costate/core.hpp"
#include "costate/derive/gradient_check.hpp"
#include "support/close.hpp"
#include "support/derivatives.hpp"

namespace own_functions {
// As a program wrote them when costate had none.
template <class T>
T softplus(const T& x) {
  return 7 * x;
}
inline costate::Var fmod(costate::Var a, costate::Var) { return 9 * a; }

inline costate::Var use_both(costate::Var x) { return softplus(x) + fmod(x, x); }
}  // namespace own_functions

// Outside costate's namespace, whose functions would hide those on `double`.
namespace math_test {
namespace {

using namespace costate;
using namespace costate::testing;

/// One template, on `double` from the standard library and on `Var`, recorded at x.
template <class F>
void check_like_double(double x, F function) {
  CAPTURE(x);
  const auto recorded = [&](std::span<const Var> u) { return Var(function(u[0])); };
  CHECK(outputs_at(record({x}, recorded), {x})[0] == close_to(function(x), 2e-13));
  const GradientCheck check = check_gradient(recorded, {x});
  CHECK_MESSAGE(check.passed(), check.message);
}

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define CHECK_LIKE_DOUBLE(at, ...)   \
  SUBCASE(#__VA_ARGS__)              \
  check_like_double(at, [](auto x) { \
    using namespace std;             \
    return __VA_ARGS__;              \
  })

TEST_CASE("the rest of <cmath> is as on double") {
  CHECK_LIKE_DOUBLE(-7.3, fmod(x, 2.0) + fmod(20, x) + remainder(x, 2) + trunc(x));
  CHECK_LIKE_DOUBLE(
      -7.3, x * (round(x) + rint(x) + nearbyint(x) + static_cast<double>(lround(x) + llrint(x))));
  CHECK_LIKE_DOUBLE(1.5, copysign(x, -0.0) + copysign(2, x) * x + (signbit(-x) ? x * x : x));
  CHECK_LIKE_DOUBLE(1.5, ldexp(x, 3) + scalbn(ldexp(x * 0x1p-900, 1500), -600) + scalbln(x, -2L));
  CHECK_LIKE_DOUBLE(-24.5, x * logb(x) + ilogb(x) + fpclassify(x) + (isnormal(x) ? 1 : 0));
  CHECK_LIKE_DOUBLE(0.7,
                    fdim(x, 0.2) + fdim(0.2, x) + lerp(1.0, x * x, x) + (isless(x, 1) ? x : -x));
  CHECK_LIKE_DOUBLE(2.5, lgamma(x) + tgamma(x) + std::exp(1) * cyl_bessel_j(2, x) + beta(x, 0.4));
  CHECK_LIKE_DOUBLE(0.3, hermite(5, x) + laguerre(4, x) + assoc_laguerre(3, 2, x) + legendre(6, x));
  CHECK_LIKE_DOUBLE(0.3, sph_legendre(5, 3, x) + sph_legendre(2, 0, x));
  CHECK_LIKE_DOUBLE(0.3, assoc_legendre(4, 3, x) + assoc_legendre(5, 2, x));
  CHECK_LIKE_DOUBLE(1.7, sph_neumann(0, x) + sph_neumann(3, x) + sph_bessel(2, x));
  CHECK_LIKE_DOUBLE(0.2,
                    digamma(x) + polygamma(2, x) + softplus(x) + normal_cdf(x) + log_normal_cdf(x));
  CHECK_LIKE_DOUBLE(0.2, logsumexp(x, 1.0) + logsumexp({x, x * x}) + logsumexp(std::array{x, -x}));
}

TEST_CASE("a number is taken apart as on double") {
  check_like_double(-24.5, [](auto x) {
    using std::frexp, std::modf, std::remquo;
    int exponent = 0;
    int quotient = 0;
    decltype(x) whole = 0;
    const auto parts = frexp(x, &exponent) + modf(x / 3, &whole) + remquo(x, 2.2, &quotient);
    return parts + whole + x * (exponent + 10 * (quotient % 8));
  });
  const Tape mantissa = record({5.0}, [](auto u) {
    int exponent = 0;
    return frexp(u[0], &exponent);
  });
  CHECK(outputs_at(mantissa, {4.0})[0] == 0.5);
  CHECK_THROWS_AS(outputs_at(mantissa, {8.0}), BranchChanged);
}

TEST_CASE("the operators of double") {
  const Tape tape = record({2.0}, [](auto u) {
    Var x = u[0];
    const Var before = x++;
    --++x;
    Var flag = u[0] > 0;
    flag = (flag + (u[0] > 5)) * 2;
    return std::array{before, x--, x, flag};
  });
  CHECK(tape.guards().empty());
  CHECK(outputs_at(tape, {7.0}) == std::vector{7.0, 8.0, 7.0, 4.0});

  std::stringstream text;
  const Var x = -2;
  const int sign = (x > 0) - (x < 0);
  text << sign << ' ' << (x < 0) << ' ' << 2.5 * (x < 0) + -(x < 0) << ' ' << ((x < 0) == (x < 1));
  CHECK(text.str() == "-1 1 1.5 1");
  Var read;
  text >> read;
  CHECK(read.value() == -1);
}

TEST_CASE("a cast to an integer or to bool records a guard") {
  static_assert(!std::is_convertible_v<Var, int> && !std::is_constructible_v<double, Var>);
  const Tape tape = record({1.25}, [](auto u) {
    const std::array heights{0.0, 10.0, 30.0};
    const int cell = static_cast<int>(floor(u[0]));
    return u[0] ? lerp(heights[cell], heights[cell + 1], u[0] - cell) : Var(0);
  });
  CHECK(outputs_at(adjoint(tape), {1.5}) == std::vector{20.0, 20.0});
  CHECK_THROWS_AS(outputs_at(tape, {0.5}), BranchChanged);
  CHECK(static_cast<int>(Var(-2.9)) == -2);
  CHECK_THROWS_AS((void)static_cast<unsigned>(Var(-1)), Error);
  CHECK_THROWS_AS((void)static_cast<int>(Var(0x1p31)), Error);
  CHECK_THROWS_AS((void)static_cast<long>(Var(NAN)), Error);
}

TEST_CASE("numeric_limits serve std::max, and are still doubles") {
  constexpr double epsilon = std::numeric_limits<Var>::epsilon();
  const Tape tape = record({1.0}, [](auto u) {
    using Limits = std::numeric_limits<Var>;
    return std::array{std::max(u[0], Limits::epsilon()), std::min(Limits::max(), u[0]),
                      std::clamp(u[0], -1.0, 1.0)};
  });
  CHECK(outputs_at(tape, {-3.0}) == std::vector{epsilon, -3.0, -1.0});
}

TEST_CASE("a program's own function of the same name is still the one that is called") {
  CHECK(own_functions::use_both(1).value() == 16);
}

TEST_CASE("logsumexp at ties and infinities") {
  const Tape tape = record({800.0, 800.0}, [](auto u) { return logsumexp(u); });
  CHECK(find_kinks(tape, tape.start()).empty());
  CHECK(outputs_at(dense_hessian(tape), {800.0, 800.0, 1.0}) ==
        std::vector{0.25, -0.25, -0.25, 0.25});
  CHECK(outputs_at(adjoint(tape), {-HUGE_VAL, -800.0}) == std::vector{-800.0, 0.0, 1.0});
  CHECK(outputs_at(tape, {-HUGE_VAL, -HUGE_VAL})[0] == -HUGE_VAL);
  CHECK(outputs_at(tape, {HUGE_VAL, 1.0})[0] == HUGE_VAL);
}

}  // namespace
}  // namespace math_test
