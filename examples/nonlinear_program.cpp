// A nonlinear program, solved once and then again, warm, for each new value of a parameter: the
// can of least surface that holds a given volume.

#include <array>
#include <cmath>
#include <costate/core.hpp>
#include <costate/nlp/solvers.hpp>
#include <cstdio>
#include <numbers>

int main() {
  using std::numbers::pi;
  using Vars = std::span<const costate::Var>;

  const auto can = [](Vars x, Vars volume) {
    const auto radius = x[0];
    const auto height = x[1];
    return std::array{2 * pi * radius * (radius + height),  // the objective, then the constraints
                      pi * radius * radius * height - volume[0]};
  };
  costate::CompiledProblem problem({.tape = costate::record({1, 1}, {330}, can),
                                    .variable_bounds = {.lower = {0, 0}},
                                    .constraint_bounds = {.lower = {0}, .upper = {0}}});
  costate::SolveResult result = costate::solve(problem);
  const int cold_iterations = result.iterations;
  bool is_right = result.is_optimal();

  for (const double volume : {340.0, 350.0, 360.0}) {
    problem.set_parameters({volume});
    problem.set_warm_start(result);
    result = costate::solve(problem);

    std::printf("volume %g: radius %.6f, height %.6f, in %d iterations\n", volume, result.x[0],
                result.x[1], result.iterations);
    const double best_radius = std::cbrt(volume / (2 * pi));
    is_right = is_right && result.is_optimal() && std::abs(result.x[0] - best_radius) < 1e-6 &&
               result.iterations < cold_iterations && result.compile_seconds == 0;
  }
  return is_right ? 0 : 1;
}
