#include "costate/methods/pontryagin.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bench/control_problems.hpp"
#include "costate/methods/root.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

void check_switches(const ShootingSolution& solution, const std::vector<double>& expected) {
  CHECK(solution.is_optimal());
  REQUIRE(solution.switches.size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) {
    CHECK(std::abs(solution.switches[i] - expected[i]) < 1e-6);
  }
}

TEST_CASE("backward shooting solves example 3.1 from the paper's start") {
  const ShootingSolution solution = shoot(problems::boldyrev_3_1(), {.final_state = {3.1, -1}});
  check_switches(solution, {0.982442925, 4.550368787});
  CHECK(solution.objective == close_to(11.9080137670, 1e-7));
  CHECK(solution.maximum_principle_residual < 1e-4);
  CHECK(solution.trajectory.costates[0].values[0] == close_to(2 * -2.580108374, 1e-6));
  CHECK(solution.trajectory.hamiltonian.front() ==
        close_to(solution.trajectory.hamiltonian.back(), 1e-6));
}

TEST_CASE("from the paper's start for example 3.2 it takes the homotopy") {
  const ShootingSolution solution =
      shoot(problems::boldyrev_3_2(), {.initial_costates = {0, 0, 1}});
  check_switches(solution, {1.1752475796, 2.1748759345});
  CHECK(solution.objective == close_to(0.999628354853, 1e-7));
  CHECK(solution.trajectory.costates[0].values[0] == close_to(0.997400765, 1e-6));

  const ShootingSolution without =
      shoot(problems::boldyrev_3_2(), {.initial_costates = {0, 0, 1}, .homotopy = false});
  CHECK(without.status == SolveStatus::stalled);
  CHECK(without.violation > 0.1);
}

TEST_CASE("shooting finds its own start, from either end") {
  for (const auto direction : {ShootingDirection::forward, ShootingDirection::backward}) {
    const ShootingOptions options{.direction = direction};
    check_switches(shoot(problems::boldyrev_1_1(), options), {0.7776865917, 2.2937819468});
    check_switches(shoot(problems::boldyrev_1_2(), options), {0.3153924308, 1.4662813066});
    CHECK(shoot(problems::scalar_lq(), options).objective == close_to(std::tanh(1.0) / 2, 1e-8));
    CHECK(shoot(problems::least_energy(), options).objective == close_to(6, 1e-7));
    CHECK(shoot(problems::brachistochrone(), options).objective ==
          close_to(1.80160312245308, 1e-7));
  }
}

TEST_CASE("shooting takes a cost with a kink, an inequality and a maximum") {
  // Burn, coast and brake for a each: the distance is a(3 − a) = 1.
  ControlProblem problem(0, 3);
  const auto x = problem.add_state("x", {.initial = 0});
  const auto v = problem.add_state("v", {.initial = 0, .final = 0});
  const auto u = problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics([&](const Instant& at) { return std::array{at[v], at[u]}; });
  problem.add_end_constraint("far enough", Range::at_least(1),
                             [&](const Ends& ends) { return ends.final[x]; });
  const auto fuel = problem.add_integral("fuel", [&](const Instant& at) { return abs(at[u]); });
  problem.maximize([&](const Ends& ends) { return -ends[fuel]; });
  const double burn = (3 - std::sqrt(5.0)) / 2;
  const ShootingSolution solution = shoot(problem, {.initial_costates = {1, 1.5}});
  check_switches(solution, {burn, 3 - burn});
  CHECK(solution.objective == close_to(-2 * burn, 1e-7));
}

TEST_CASE("shooting reports a target that is out of reach") {
  ControlProblem problem = problems::boldyrev_1_1();
  problem.add_end_constraint("far", Range::equal_to(50),
                             [](const Ends& ends) { return ends.final.x[0]; });
  CHECK(shoot(problem).status == SolveStatus::infeasible);
}

TEST_CASE("needles alone find a bang-bang control to within an interval") {
  double last = infinity;
  const auto falls = [&](const Progress& progress) {
    CHECK(progress.objective < std::exchange(last, progress.objective));
    return true;
  };
  const ControlSolution result =
      solve(problems::boldyrev_3_1(), SuccessiveApproximations({.gradient_fallback = false}),
            {.intervals = 500}, {.callback = falls});
  CHECK(result.objective == close_to(11.9080137670, 1e-4));
}

TEST_CASE("a needle leaves a poor local minimum of H, where no gradient does") {
  ControlProblem problem(0, 1);
  const auto x = problem.add_state("x", {.initial = 0});
  const auto u = problem.add_control("u", {.lower = -1, .upper = 2});
  problem.set_rate(x, [&](const Instant& at) { return -at[u] * at[u]; });
  problem.minimize([&](const Ends& ends) { return ends.final[x]; });
  for (const double start : {-0.5, -1.0, 0.0}) {
    problem.set_guess(u, [&](const Instant&) { return start; });
    CHECK(solve(problem, SuccessiveApproximations()).objective == close_to(-4, 1e-12));
  }
}

TEST_CASE("the root finder needs only continuity") {
  // Flat around the start, and with kinks.
  const auto equations = [](ConstVectorView g, VectorView z) {
    z[0] = std::max(0.0, g[0] + 0.3 * g[1] - 2) - 1;
    z[1] = std::clamp(g[1] - 0.2 * g[0], -9.0, -1.0) + 2;
  };
  CHECK(find_root(equations, {0.0, 0.0}, {.homotopy = false}).status == SolveStatus::stalled);
  const RootResult result = find_root(equations, {0.0, 0.0});
  CHECK(result.status == SolveStatus::optimal);
  CHECK(result.pivots > 0);
  CHECK(result.root[0] == close_to(3.6 / 1.06, 1e-7));
}

TEST_CASE("the homotopy passes a local minimum of the residual, in either orientation") {
  for (const double sign : {1.0, -1.0}) {
    const auto cubic = [&](ConstVectorView g, VectorView z) {
      z[0] = sign * (g[0] * g[0] * g[0] - 2 * g[0] + 2);
    };
    CHECK(find_root(cubic, {1.0}).root[0] == close_to(-1.769292354238631, 1e-8));
  }
}

TEST_CASE("the root finder says when there is no root") {
  const auto above_zero = [](ConstVectorView g, VectorView z) { z[0] = 1 + g[0] * g[0]; };
  const RootResult result = find_root(above_zero, {2.0});
  CHECK(result.status == SolveStatus::stalled);
  CHECK(result.residual == close_to(1, 1e-2));
  CHECK(find_root([](ConstVectorView, VectorView z) { z[0] = std::nan(""); }, {0.0}).status ==
        SolveStatus::not_a_number);
  CHECK_THROWS_AS((void)find_root(above_zero, {2.0}, {.mesh = 0}), Error);
}

}  // namespace
}  // namespace costate::testing
