#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "costate/core.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

using Point = std::span<const Var>;
constexpr double infinite = std::numeric_limits<double>::infinity();

TEST_CASE("simplification shares steps, folds constants and drops dead steps") {
  const Tape simple = simplify(record({1.0, 2.0}, [](Point u) {
    (void)exp(u[0]);
    const Var sum = 0.0 + u[0] * 1;
    return sin(sum + u[1]) * sin(u[1] - -u[0]) + pow(u[1], 0);
  }));
  REQUIRE(simple.step_count() == 4);
  CHECK(simple.formula(0) == "x1 = u1 + u2");
  CHECK(simple.formula(2) == "x3 = x2^2");
  CHECK(simple.formula(3) == "x4 = x3 + 1");
}

TEST_CASE("simplification keeps what infinities and signed zeros decide") {
  const Tape tape = record({1.0, 1.0}, [](Point u) {
    const Var copy = u[0];
    return std::array{u[0] - copy, 0 * u[0], atan2(0.0 + u[1], -1.0), 1 / (0.0 - -u[1])};
  });
  for (const auto& backend : backends()) {
    const std::vector<double> y = outputs_at(tape, {infinite, -0.0}, backend.options);
    CHECK(std::isnan(y[0]));
    CHECK(std::isnan(y[1]));
    CHECK(y[2] == std::numbers::pi);
    CHECK(y[3] == infinite);
  }
}

TEST_CASE("an infinite slope has its true sign, from whichever zero") {
  const Tape tape = record({-1.0, -1.0}, [](Point u) { return sqrt(-u[0]) + log(-u[1]); });
  CHECK(sweep(tape, {0.0, 0.0}).gradient == std::vector{-infinite, -infinite});
}

TEST_CASE("derivatives compose to any order") {
  Tape tape = record({0.0}, [](Point u) { return u[0] * exp(2 * u[0]); });
  for (int order = 1; order <= 6; ++order) {
    tape = adjoint(tape).with_outputs({1});
    CHECK(outputs_at(tape, {0.5})[0] ==
          close_to(std::pow(2, order - 1) * (1 + order) * std::exp(1.0), 1e-14));
  }
}

TEST_CASE("the tangent and the weighted adjoint give products with the Jacobian") {
  const Tape tape = record({1.0, 1.0}, {3.0}, [](Point u, Point q) {
    return std::array{u[0] * u[1], q[0] * u[0] * u[0], u[1]};
  });
  // At (2, 5) the Jacobian is [5 2; 12 0; 0 1].
  CHECK(outputs_at(tangent(tape), {2.0, 5.0, 1.0, 10.0}) ==
        std::vector<double>{10, 12, 5, 25, 12, 10});
  CHECK(outputs_at(weighted_adjoint(tape), {2.0, 5.0, 1.0, 10.0, 100.0}) ==
        std::vector<double>{10, 12, 5, 125, 102});
  CHECK(sweep(tape, {2.0, 5.0}, {.weights = {1, 10, 100}}).gradient ==
        std::vector<double>{125, 102});
  CHECK_THROWS_WITH_AS((void)adjoint(tape), doctest::Contains("this one has 3"), Error);
}

TEST_CASE("nothing recurses on the depth of the graph") {
  constexpr int depth = 200'000;
  const Tape tape = record({1.0}, [](Point u) {
    Var x = u[0];
    for (int i = 0; i < depth; ++i) x = -(x * (1 + 1.0 / depth));
    return x;
  });
  std::array<double, 1> slope{};
  Gradient{tape}({2.0}, slope);
  CHECK(slope[0] == close_to(std::pow(1 + 1.0 / depth, depth), 1e-10));
}

TEST_CASE("the step that made a NaN is named, with its operands") {
  const Tape tape = record({1.0, 1.0}, [](Point u) {
                      const Var harmless = select(u[0] > 0, sqrt(u[0]), 0.0);
                      return harmless + exp(log(u[0] + u[1]));
                    }).with_names({{"a", "b"}});
  CHECK(!find_nan(tape, sweep(tape, {-1.0, 2.0})));

  const auto origin = find_nan(tape, sweep(tape, {-1.0, -2.0}));
  REQUIRE(origin);
  CHECK(tape.operation(origin->where.index()) == Op::log);
  CHECK(origin->operands == std::vector{-3.0});
  CHECK(origin->message == "x5 = log(x4) is not a number at x4 = -3");
  CHECK(find_nan(tape, sweep(tape, {1.0, std::nan("")}))->message == "b is not a number");
}

TEST_CASE("a NaN in the gradient alone is traced to its partial or its sum") {
  const Tape power = record({1.0, 1.0}, [](Point u) { return pow(u[0], 2 * u[1]); });
  const auto origin = find_nan(power, sweep(power, {-2.0, 1.0}));
  REQUIRE(origin);
  CHECK(origin->in_derivative);
  CHECK(power.operation(origin->where.index()) == Op::pow);

  const Tape roots = record({1.0}, [](Point u) { return sqrt(u[0]) - cbrt(u[0]); });
  CHECK(find_nan(roots, sweep(roots, {0.0}))->where == Ref::input(0));
  CHECK_THROWS_AS((void)find_nan(roots, sweep(power, {1.0, 1.0})), Error);
}

}  // namespace
}  // namespace costate::testing
