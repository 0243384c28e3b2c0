#include <cmath>

#include "nlp/problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

/// Maximise q x₀² x₁ with a constraint on x₁³.
Problem monomials() {
  return {record({1, 1}, {1},
                 [](Vars x, Vars q) {
                   return std::array{q[0] * x[0] * x[0] * x[1], x[1] * x[1] * x[1]};
                 }),
          Sense::maximize};
}

TEST_CASE("a maximum is evaluated as a minimum, and every part follows the parameters") {
  CompiledProblem problem(monomials());
  const std::vector<double> x{2, 3};
  using Entries = std::vector<CompiledProblem::Entry>;
  REQUIRE(std::ranges::equal(problem.jacobian_entries(), Entries{{0, 1}}));
  REQUIRE(std::ranges::equal(problem.hessian_entries(), Entries{{0, 0}, {1, 0}, {1, 1}}));

  for (const double q : {1.0, 5.0}) {
    problem.set_parameters({q});
    double objective = 0;
    std::vector<double> one(1);
    std::vector<double> two(2);
    std::vector<double> three(3);
    REQUIRE(problem.values(x, objective, one));
    CHECK(objective == -12 * q);
    CHECK(one == std::vector<double>{27});
    REQUIRE(problem.gradient(x, two));
    CHECK(two == std::vector{-12 * q, -4 * q});
    REQUIRE(problem.jacobian(x, one));
    CHECK(one == std::vector<double>{27});
    REQUIRE(problem.lagrangian_gradient(x, 2, {10}, two));
    CHECK(two == std::vector{-24 * q, 270 - 8 * q});
    REQUIRE(problem.hessian(x, 2, {10}, three));
    CHECK(three == std::vector<double>{-12 * q, -8 * q, 180});
  }
}

TEST_CASE("a copy has parameters of its own") {
  CompiledProblem first(monomials());
  double objective = 0;
  std::vector<double> constraints(1);
  REQUIRE(first.values({1, 1}, objective, constraints));
  CompiledProblem second = first;
  second.set_parameters({7});
  REQUIRE(first.values({1, 1}, objective, constraints));
  CHECK(objective == -1);
  REQUIRE(second.values({1, 1}, objective, constraints));
  CHECK(objective == -7);
}

TEST_CASE("misuse of a problem is an error that leaves it as it was") {
  CHECK_THROWS_AS(CompiledProblem(Problem{}), Error);
  CompiledProblem problem(hs071());
  CHECK_THROWS_WITH_AS(problem.set_variable_bounds({{0}, {}}), doctest::Contains("expected 4"),
                       Error);
  CHECK_THROWS_WITH_AS(problem.set_constraint_bounds({{0, std::nan("")}, {}}),
                       doctest::Contains("NaN"), Error);
  CHECK_THROWS_AS(problem.set_start({1, 2}), Error);
  CHECK_THROWS_AS(problem.set_warm_start({}), Error);
  CHECK_THROWS_AS(problem.set_parameters({1}), Error);
  double objective = 0;
  CHECK_THROWS_AS((void)problem.values({1, 2, 3, 4}, objective, {}), Error);
  CHECK(solve(problem).objective == close_to(17.0140173, 1e-8));
}

TEST_CASE("a huge bound is no bound") {
  CompiledProblem problem(rosenbrock());
  problem.set_variable_bounds({{-1e20, -1e18}, {1e19, 3}});
  CHECK(problem.variable_bounds().lower == std::vector{-infinity, -1e18});
  CHECK(problem.variable_bounds().upper == std::vector{infinity, 3.0});
}

}  // namespace
}  // namespace costate::testing
