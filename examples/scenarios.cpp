// Evaluates one tape for many parameter sets at once, and then minimises its sum over them.

#include "costate/steps/scenarios.hpp"

#include <cmath>
#include <cstdio>
#include <vector>

#include "costate/core.hpp"
#include "costate/exec/batch.hpp"
#include "costate/nlp/solver.hpp"

int main() {
  // Each scenario is a measurement (t, y) of the decay y = 2 exp(-0.7 t).
  constexpr std::size_t count = 5000;
  std::vector<double> measurements;
  for (std::size_t k = 0; k < count; ++k) {
    const double t = 4.0 * static_cast<double>(k) / count;
    measurements.insert(measurements.end(), {t, 2 * std::exp(-0.7 * t)});
  }

  const std::vector<double> guess{1, 1};
  const costate::Tape misfit = costate::record(guess, {0.0, 0.0}, [](auto u, auto q) {
    return log1p(pow(u[0] * exp(-u[1] * q[0]) - q[1], 2));
  });

  const costate::BatchGradient batch(misfit);
  std::vector<double> values(count);
  std::vector<double> gradients(2 * count);
  const std::vector<costate::PointFailure> failures = batch(guess, measurements, values, gradients);

  const costate::Problem fit{.tape = costate::sum_over(misfit, measurements)};
  const costate::SolveResult result = costate::solve(fit);

  std::printf("y = %.6f exp(-%.6f t)\n", result.x[0], result.x[1]);
  const bool first_is_right = failures.empty() && std::abs(values[0] - std::log(2.0)) < 1e-15;
  return first_is_right && std::hypot(result.x[0] - 2, result.x[1] - 0.7) < 1e-6 ? 0 : 1;
}
