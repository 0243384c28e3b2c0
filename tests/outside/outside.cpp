// Calls into each library that costate links privately, and so fails if the package omits one.

#include <bit>
#include <cmath>
#include <costate/costate.hpp>
#include <vector>

int main() {
  const costate::Tape tape = costate::record({0.0, 0.0}, [](std::span<const costate::Var> u) {
    return exp(u[0]) - 2 * u[0] + (u[1] - 3) * (u[1] - 3);
  });
  std::vector<double> values(1);
  std::vector<double> gradient(2);
  costate::BatchGradient{tape}({0.0, 1.0}, values, gradient);
  const costate::SolveResult result = costate::solve_with("auto", costate::Problem{tape});
  // This needs a library that still knows NaN, whatever flags it has inherited.
  std::vector<double> slope(1);
  costate::Gradient(costate::record({1.0}, [](auto u) { return u[0] * sqrt(u[0]) + u[0]; }))({0.0},
                                                                                             slope);
  const bool is_right =
      std::bit_cast<std::uint64_t>(slope[0]) == std::bit_cast<std::uint64_t>(1.0) &&
      values[0] == 5 && gradient == std::vector{-1.0, -4.0} &&
      std::abs(result.x[0] - std::log(2.0)) < 1e-6;
  return is_right ? 0 : 1;
}
