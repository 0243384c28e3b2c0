#include "costate/derive/kinks.hpp"

#include <cmath>

#include "costate/core.hpp"
#include "costate/derive/gradient_check.hpp"
#include "costate/exec/batch.hpp"
#include "costate/exec/rerecording.hpp"
#include "costate/steps/lookup_table.hpp"
#include "costate/steps/subroutine.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/derivatives.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

Var softplus_with_kinks(Var x) { return max(x, 0) + log1p(exp(-abs(x))); }

/// Matérn's kernel of order 5/2 is 1 - 5 d²/6 + O(d⁴).
Var matern(Var distance) {
  const Var r = std::sqrt(5.0) * distance;
  return 0.7 * (1 + r + 5 * distance * distance / 3) * exp(-r) / 0.7;
}

template <class F>
void check_smooth(double x, std::array<double, 3> expected, F function) {
  for (auto [name, options] : backends()) {
    INFO(name);
    options.ties = Ties::move;
    const std::array actual = derivatives_at(x, function, options);
    for (std::size_t order = 0; order < 3; ++order) {
      CAPTURE(order);
      CHECK(actual[order] == close_to(expected[order], 1e-13, 1));
    }
  }
}

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define CHECK_SMOOTH(at, value, slope, curvature, ...) \
  SUBCASE(#__VA_ARGS__)                                \
  check_smooth(at, {value, slope, curvature}, [&](Var x) { return __VA_ARGS__; })

TEST_CASE("with ties moved, a smooth function has its own derivatives however it is written") {
  CHECK_SMOOTH(0, std::numbers::ln2, 0.5, 0.25, softplus_with_kinks(x));
  CHECK_SMOOTH(0, 0, 1, 0, max(x, 0) - max(-x, 0));
  CHECK_SMOOTH(0, 0, 1, 0, select(x > 0, x, 0) + select(x < 0, x, 0));
  CHECK_SMOOTH(0, 0, 0, 2, abs(x) * abs(x));
  CHECK_SMOOTH(0, 0, 0, 4, abs(x * x) + max(0, x * x) + max(0, -x * x));
  CHECK_SMOOTH(0, 0, 0, 2, pow(sqrt(x * x), 2));
  CHECK_SMOOTH(0, 0, 1, 0, cbrt(x * x * x));
  CHECK_SMOOTH(0, 0, 1, 0, copysign(abs(x), x));
  CHECK_SMOOTH(0, 1, 0, -1, cos(hypot(0.6 * x, 0.8 * x)));
  CHECK_SMOOTH(0, 1, 0, -1.0 / 3, x == 0 ? Var(1) : sin(x) / x);
  CHECK_SMOOTH(0, 1.0 / 6, 0, -1.0 / 60, select(x == 0, 1.0 / 6, (x - sin(x)) / (x * x * x)));
  CHECK_SMOOTH(0, 1, -0.5, 1.0 / 6, x ? x / expm1(x) : Var(1));
  CHECK_SMOOTH(0, 0, 0, 2, pow(acos(cos(x)), 2));
  CHECK_SMOOTH(0, 0, 0, 0, select(x > 0, exp(-1 / x), 0));
  CHECK_SMOOTH(0, 0, 1, 0, sin(atan2(-sin(x), -cos(x)) + std::numbers::pi));
  CHECK_SMOOTH(-2, 2, -1, 0, floor(-x) + ceil(x) - x - (floor(-x) + ceil(x)));
  CHECK_SMOOTH(-2, -2, 1, 0, fmod(x, 1) + trunc(x));
  CHECK_SMOOTH(2.5, 2.5, 1, 0, remainder(x, 1) + round(x));
  CHECK_SMOOTH(-3, -3, 1, 0, static_cast<int>(x) + fmod(x, 1));
}

TEST_CASE("a kernel of the distance between two points that meet") {
  const auto check = [](auto distance) {
    const Tape tape = record({0.4, 0.4, -2.0, -2.0},
                             [&](auto u) { return matern(distance(u[0] - u[1], u[2] - u[3])); });
    const std::vector<double> h =
        outputs_at(dense_hessian(tape), {0.4, 0.4, -2.0, -2.0, 1.0}, {.ties = Ties::move});
    CHECK(h[0] == close_to(-5.0 / 3, 1e-13));
    CHECK(h[1] == close_to(5.0 / 3, 1e-13));
    CHECK(h[2] == close_to(0, 1e-13, 1));
  };
  check([](Var a, Var) { return abs(a); });
  check([](Var a, Var b) { return hypot(a, b); });
  check([](Var a, Var b) { return sqrt(a * a + b * b); });
}

TEST_CASE("ties move inside calls, at a table's breaks, in batches and when recording again") {
  const Subroutine inner(record({1.0}, [](auto u) { return softplus_with_kinks(u[0]); }));
  CHECK_SMOOTH(0, std::numbers::ln2, -0.5, 0.25, inner({-x})[0]);
  const LookupTable vee({-1.0, 0.0, 1.0}, {1.0, 0.0, 1.0});
  CHECK_SMOOTH(0, 0, 0, 0, vee(-x) - abs(x));

  const Tape tape = record({1.0}, [](auto u) { return softplus_with_kinks(u[0]); });
  std::vector<double> values(20);
  std::vector<double> slopes(20);
  BatchGradient(tape, {{.ties = Ties::move}})(std::vector(20, 0.0), values, slopes);
  CHECK(slopes == std::vector(20, 0.5));

  RerecordingGradient again([](auto u) { return u[0] == 0 ? Var(0) : sin(u[0]); },
                            {{.ties = Ties::move}});
  again({0.0}, std::span(slopes).first(1));
  CHECK(slopes[0] == 1);
}

TEST_CASE("a move changes nothing that is not tied") {
  for (std::uint32_t seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    // The division by 0 makes the whole tape run on series.
    const Tape random = adjoint(random_tape(seed, 12).with_outputs({0}));
    const Tape tape = record(random.start(), [&](std::span<const Var> u) {
      std::vector<Var> outputs = replay(random, u);
      for (Var& output : outputs) output *= (u[0] - random.start()[0]) / (u[0] - random.start()[0]);
      return outputs;
    });
    const std::vector<double> expected = outputs_at(random, random.start());
    const std::vector<double> actual = outputs_at(tape, tape.start(), {.ties = Ties::move});
    for (std::size_t k = 0; k < actual.size(); ++k)
      CHECK(actual[k] == close_to(expected[k], 1e-13, 1));
  }
}

template <class F>
std::size_t kink_count(double x, F function) {
  return find_kinks(record({x}, [&](std::span<const Var> u) -> Var { return function(u[0]); }), {x})
      .size();
}

TEST_CASE("kinks and shortcuts are named") {
  const Tape tape = record({1.0}, [](auto u) { return softplus_with_kinks(u[0]); });
  CHECK(find_kinks(tape, {1e-300}).empty());
  const std::vector<Kink> kinks = find_kinks(tape, {0.0});
  REQUIRE(kinks.size() == 2);
  for (const Kink& kink : kinks)
    CHECK(kink.message == tape.formula(kink.step) + " is exactly on a kink or a jump, at u1 = 0");

  const GradientCheck check = check_gradient(tape, {0.0});
  CHECK(check.kinks.size() == 2);
  CHECK(check.message.find("abs(u1) is exactly on a kink") != std::string::npos);
  CHECK(check_gradient(tape, {0.0}, {.ties = Ties::move}).passed());

  const Subroutine inner(tape, "soft");
  const LookupTable vee({-1.0, 0.0, 1.0}, {1.0, 0.0, 1.0});
  CHECK(kink_count(0, [&](Var x) { return inner({x})[0]; }) == 2);
  CHECK(kink_count(0, [&](Var x) { return vee(x); }) == 1);
  CHECK(kink_count(2, [](Var x) { return x == 2 ? Var(4) : x * x; }) == 1);
  CHECK(kink_count(2, [](Var x) { return x * static_cast<int>(x); }) == 1);
  CHECK(kink_count(0, [](Var x) { return hypot(x, 2 * x); }) == 1);
}

TEST_CASE("a tie that cannot matter is not named") {
  CHECK(kink_count(0, [](Var x) { return select(x > 1, abs(x), x); }) == 0);
  CHECK(kink_count(0, [](Var x) { return isfinite(x) && !isnan(x) ? x : Var(0); }) == 0);
  CHECK(kink_count(-1, [](Var x) { return abs(max(x, 0)); }) == 0);
  CHECK(kink_count(2.5, [](Var x) { return floor(x) == 2 ? x : -x; }) == 0);
  CHECK(kink_count(0, [](Var x) { return pow(x, 2) + trunc(x); }) == 0);
}

}  // namespace
}  // namespace costate::testing
