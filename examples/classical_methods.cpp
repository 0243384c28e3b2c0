// A pendulum pushed as near to the origin as it can come, by three of the classical methods.

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "costate/methods/by_name.hpp"
#include "costate/methods/pontryagin.hpp"
#include "costate/methods/projected.hpp"

int main() {
  costate::ControlProblem problem(0, 5);
  const auto x = problem.add_state("x", {.initial = 5});
  const auto v = problem.add_state("v", {.initial = 0});
  const auto u = problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics([&](const auto& at) { return std::array{at[v], at[u] - sin(at[x])}; });
  problem.minimize([&](const auto& ends) { return pow(ends.final[x], 2) + pow(ends.final[v], 2); });

  const auto by_name = costate::solve_with("simplicial", problem, {.intervals = 500});
  const auto tuned = costate::solve(problem, costate::TwoStep({.alpha = 0.4}), {.intervals = 500});
  const auto extremal = costate::shoot(problem, {.final_state = {3.1, -1}});

  fmt::print("simplicial {:.6f}, two-step {:.6f}, shooting {:.6f}\n", by_name.objective,
             tuned.objective, extremal.objective);
  for (const double time : extremal.switches) fmt::print("switch at t = {:.7f}\n", time);

  const double optimum = 11.9080137670;
  const bool grids_agree =
      std::hypot(by_name.objective - optimum, tuned.objective - optimum) < 1e-3;
  return grids_agree && std::abs(extremal.objective - optimum) < 1e-6 ? 0 : 1;
}
