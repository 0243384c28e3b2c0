// Model-predictive control: a pendulum is held upright against a wind that the model knows nothing
// of. The problem is transcribed and compiled once, and each solve starts from the one before.

#include <array>
#include <cmath>
#include <costate/control/solver.hpp>
#include <cstdio>

namespace {

constexpr double sampling_time = 0.05;

/// The angle is measured from upright.
template <class T>
std::array<T, 2> pendulum(T angle, T spin, T torque) {
  using std::sin;
  return {spin, sin(angle) - 0.1 * spin + torque};
}

/// The real pendulum, one sample later.
std::array<double, 2> plant(std::array<double, 2> x, double torque, double wind) {
  constexpr int steps = 50;
  for (int step = 0; step < steps; ++step) {
    const auto rate = pendulum(x[0], x[1], torque + wind);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += sampling_time / steps * rate[i];
  }
  return x;
}

}  // namespace

int main() {
  std::array<double, 2> measured{1, 0};

  costate::ControlProblem problem(0, 40 * sampling_time);
  const auto angle = problem.add_state("angle", {.initial = measured[0]});
  const auto spin = problem.add_state("spin", {.initial = measured[1]});
  const auto torque = problem.add_control("torque", {.lower = -1.5, .upper = 1.5});
  problem.set_dynamics([&](const auto& at) { return pendulum(at[angle], at[spin], at[torque]); });
  const auto cost = problem.add_integral("cost", [&](const auto& at) {
    return 10 * pow(at[angle], 2) + pow(at[spin], 2) + 0.1 * pow(at[torque], 2);
  });
  problem.minimize([&](const auto& ends) { return ends[cost]; });

  constexpr int samples = 160;
  int iterations = 0;
  double seconds = 0;
  costate::ControlSolver controller(problem, {.intervals = 40});
  for (int sample = 0; sample < samples; ++sample) {
    controller.set_initial_state(measured);
    const costate::ControlSolution plan = controller.solve({.diagnose = false});
    if (!plan.is_optimal()) return 1;
    const double wind = sample < samples / 2 ? 0.2 * std::sin(0.2 * sample) : 0;
    measured = plant(measured, plan.trajectory[torque].front(), wind);
    controller.shift();
    iterations += plan.iterations;
    seconds += plan.seconds;
  }

  std::printf("%d solves, each of %.1f iterations and %.0f microseconds on average\n", samples,
              1.0 * iterations / samples, 1e6 * seconds / samples);
  std::printf("the pendulum ends %.1e from upright\n", std::abs(measured[0]));
  return std::abs(measured[0]) < 1e-4 ? 0 : 1;
}
