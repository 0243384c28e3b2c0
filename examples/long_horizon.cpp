// The gradient through 100000 steps by each step's control, with 16 kB for the states.

#include <cmath>
#include <cstdio>
#include <vector>

#include "costate/core.hpp"
#include "costate/steps/horizon.hpp"

int main() {
  constexpr std::size_t steps = 100'000;
  constexpr double h = 1.0 / steps;

  // The stage's inputs are the state, a shared rate of decay, and the step's control.
  const costate::Tape stage =
      costate::record({1.0, 0.5, 0.0}, [&](auto v) { return v[0] + h * (v[2] - v[1] * v[0]); });
  const costate::Tape objective = costate::record({1.0}, [](auto x) { return x[0]; });

  const costate::Horizon horizon{
      .stage = stage, .steps = steps, .controls = 1, .memory_bytes = 16'000};
  const costate::CheckpointedGradient gradient(horizon, objective);

  std::vector<double> inputs(gradient.input_count());  // the first state, the rate, the controls
  inputs[0] = 1;
  inputs[1] = 0.5;
  std::vector<double> slopes(inputs.size());
  const double last = gradient(inputs, slopes);

  std::printf("x(1) = %.9f, with %zu stages recomputed\n", last, gradient.recomputed_stages());
  const double by_first_control = h * std::pow(1 - 0.5 * h, steps - 1);
  return std::abs(slopes[2] / by_first_control - 1) < 1e-9 ? 0 : 1;
}
