// Calls into each library that costate links privately, and so fails if the package omits one.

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
  const bool is_right = values[0] == 5 && gradient == std::vector{-1.0, -4.0} &&
                        std::abs(result.x[0] - std::log(2.0)) < 1e-6;
  return is_right ? 0 : 1;
}
