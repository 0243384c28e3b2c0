#include <doctest/doctest.h>

#include <cmath>

#include "costate/core.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

Var worked_example(std::span<const Var> u) {
  const Var s = u[0] + u[1];
  const Var growth = exp(s);
  return growth + sin(s * s);
}

double worked_slope(double s) { return std::exp(s) + 2 * s * std::cos(s * s); }

TEST_CASE("the worked example has five steps, with the costates derived on paper") {
  const Tape tape = record({0.3, 0.4}, worked_example);
  REQUIRE(tape.step_count() == 5);
  CHECK(tape.formula(0) == "x1 = u1 + u2");
  CHECK(tape.formula(3) == "x4 = sin(x3)");

  const Sweep swept = sweep(tape, {0.5, 0.25});
  CHECK(swept.values[2] == 0.5625);
  CHECK(swept.costates[4] == 1);
  CHECK(swept.costates[2] == close_to(std::cos(0.5625), 1e-15));
  CHECK(swept.costates[0] == close_to(worked_slope(0.75), 1e-15));
  CHECK(swept.gradient == std::vector(2, swept.costates[0]));
  CHECK(partial(tape, swept, 1, 0) == close_to(std::exp(0.75), 1e-15));
}

TEST_CASE("the worked example's gradient holds away from the recorded point") {
  const Tape tape = record({0.3, 0.4}, worked_example);
  std::vector<double> g(2);
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    const double value = Gradient(tape, backend.options)({-1.0, 2.5}, g);
    CHECK(value == close_to(std::exp(1.5) + std::sin(2.25), 1e-15));
    CHECK(g[1] == close_to(worked_slope(1.5), 1e-15));
  }
  gradient(worked_example, {1.0, 1.0}, g);
  CHECK(g[0] == close_to(worked_slope(2), 1e-15));
}

}  // namespace
}  // namespace costate::testing
