// The vertical ascent of a rocket, stated in C++, solved, and checked against the known optimum.

#include <array>
#include <cmath>
#include <costate/control/solver.hpp>
#include <cstdio>
#include <string>

int main() {
  costate::ControlProblem rocket(0, 100);
  const auto m = rocket.add_state("m", {.initial = 1, .final = 0.2});
  const auto h = rocket.add_state("h", {.initial = 0});
  const auto v = rocket.add_state("v", {.initial = 0});
  const auto u = rocket.add_control("u", {.lower = 0, .upper = 0.04, .start = 0.008});

  rocket.set_dynamics([&](const auto& at) {
    const auto drag = 0.05 * exp(-0.1 * at[h]) * at[v] * at[v];
    return std::array{-at[u], at[v], (2 * at[u] - drag) / at[m] - 0.01};
  });
  rocket.maximize([&](const auto& ends) { return ends.final[h]; });

  const auto solution = solve(rocket, {.scheme = costate::Scheme::midpoint, .intervals = 100});
  const double height = solution.trajectory[h].back();

  std::printf("%s after %d iterations: the rocket reaches %.6f km\n",
              std::string(to_string(solution.status)).c_str(), solution.iterations, height);
  std::printf("a finer integration of the same control adds %.4f km\n",
              solution.discretization_error.objective);
  std::printf("one more unit of fuel would be worth %.2f km\n",
              solution.trajectory.costates[m.index].values.back());
  return solution.is_optimal() && std::abs(height - 132.13972094) < 1e-6 ? 0 : 1;
}
