#include "costate/derive/gradient_check.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "support/close.hpp"

namespace costate::testing {
namespace {

TEST_CASE("a right gradient passes the check, whatever the scale of its inputs") {
  const auto f = [](std::span<const Var> u) {
    return log(u[0]) + sin(1e4 * u[1]) + sqrt(u[2]) + u[3] * u[3] * u[3];
  };
  const GradientCheck check = check_gradient(f, {1e-9, 0.3, 1e12, 0.0, 5.0});
  CHECK_MESSAGE(check.passed(), check.message);
  CHECK(check.differences[0] == close_to(1e9, 1e-7));
  CHECK(check.differences[1] == close_to(1e4 * std::cos(3e3), 1e-7));
  CHECK(check.differences[4] == 0);
}

TEST_CASE("the check finds a value that was frozen into the tape") {
  const auto f = [](std::span<const Var> u) { return u[0] * (u[1] + 1e-4 * u[1].value()); };
  const GradientCheck check = check_gradient(f, {2.0, 3.0});
  CHECK(check.mismatches == std::vector<std::size_t>{1});
  CHECK(check.differences[1] == close_to(2.0002, 1e-10));
  CHECK(check.message.find("for u2 the gradient has 2 and") != std::string::npos);
}

TEST_CASE("the check of a tape stays within its guards") {
  const Tape tape = record({2.0}, [](auto u) { return u[0] > 1 ? exp(u[0]) : Var(0); });
  CHECK(check_gradient(tape, {1.00001}).passed());
  CHECK_THROWS_AS((void)check_gradient(tape, {0.5}), BranchChanged);
  CHECK_THROWS_AS((void)check_gradient(Tape(), {}), Error);
}

TEST_CASE("a partial that no difference can confirm does not pass") {
  CHECK_FALSE(check_gradient([](auto u) { return sqrt(u[0]); }, {0.0}).passed());
  CHECK_FALSE(check_gradient([](auto u) { return max(u[0], 0.0); }, {0.0}).passed());
}

}  // namespace
}  // namespace costate::testing
