#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "costate/control/solver.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

/// A pendulum that is to be brought to rest by a bounded torque.
ControlProblem damped_swing(double duration) {
  ControlProblem problem(0, duration);
  problem.add_state("angle", {.initial = 1});
  problem.add_state("spin", {.initial = 0});
  problem.add_control("torque", {.lower = -0.5, .upper = 0.5});
  problem.set_dynamics(
      [](const Instant& at) { return std::array{at.x[1], at.u[0] - sin(at.x[0])}; });
  const auto cost = problem.add_integral("cost", [](const Instant& at) {
    return at.x[0] * at.x[0] + at.x[1] * at.x[1] + at.u[0] * at.u[0];
  });
  problem.minimize([=](const Ends& ends) { return ends[cost]; });
  return problem;
}

TEST_CASE("the feedback gain of a regulator is that of Riccati's recursion") {
  // Euler's scheme for x' = u and the integral of x² + u².
  constexpr std::size_t intervals = 20;
  constexpr double h = 0.1;
  double curvature = 0;
  double gain = 0;
  for (std::size_t k = 0; k < intervals; ++k) {
    gain = -curvature / (1 + h * curvature);
    curvature = h * (1 + gain * gain) + curvature * std::pow(1 + h * gain, 2);
  }

  ControlProblem problem(0, h * intervals);
  problem.add_state("x", {.initial = 3});
  problem.add_control("u");
  problem.set_dynamics([](const Instant& at) { return std::array{at.u[0]}; });
  const auto cost = problem.add_integral(
      "cost", [](const Instant& at) { return at.x[0] * at.x[0] + at.u[0] * at.u[0]; });
  problem.minimize([&](const Ends& ends) { return ends[cost]; });
  for (const Form form : {Form::simultaneous, Form::reduced}) {
    ControlSolver solver(problem, {.scheme = Scheme::euler, .intervals = intervals, .form = form});
    const ControlSensitivity result = solver.sensitivity(solver.solve());
    CHECK(result.feedback_gain[0][0] == close_to(gain, 1e-9));
    CHECK(result.derivatives[0].objective == close_to(2 * curvature * 3, 1e-9));
    CHECK(result.derivatives[0].states[0][0] == close_to(1, 1e-9));
    CHECK(result.derivatives[0].states[0][1] == close_to(1 + h * gain, 1e-9));
  }
}

TEST_CASE("with a saturated control, sensitivities agree with differences of solves") {
  for (const Scheme scheme : {Scheme::rk4, Scheme::radau}) {
    ControlSolver solver(damped_swing(6), {.scheme = scheme, .intervals = 30});
    const ControlSensitivity result = solver.sensitivity(solver.solve());
    CHECK(result.warnings.empty());
    constexpr double step = 1e-4;
    const auto solved = [&](double spin) {
      solver.set_initial_state({1, spin});
      return solver.solve({.tolerance = 1e-12});
    };
    const ControlSolution below = solved(-step);
    const ControlSolution above = solved(step);
    const auto difference = [](double low, double high) {
      return close_to((high - low) / (2 * step), 1e-6, 1);
    };
    const ControlSensitivity::Derivative& by_spin = result.derivatives[1];
    CHECK(by_spin.objective == difference(below.objective, above.objective));
    for (std::size_t k = 0; k < 30; ++k) {
      CHECK(by_spin.controls[0][k] == difference(below.trajectory.controls[0].values[k],
                                                 above.trajectory.controls[0].values[k]));
      CHECK(by_spin.states[0][k] ==
            difference(below.trajectory.states[0].values[k], above.trajectory.states[0].values[k]));
    }
    CHECK(std::ranges::count(by_spin.controls[0], 0.0) > 0);
  }
}

TEST_CASE("a shifted plan starts an interval later, and saves iterations in a closed loop") {
  for (const Form form : {Form::simultaneous, Form::reduced}) {
    const auto iterations_of_loop = [&](bool shifts) {
      ControlSolver solver(damped_swing(12), {.intervals = 30, .form = form});
      ControlSolution plan = solver.solve();
      int iterations = 0;
      for (int tick = 0; tick < 6; ++tick) {
        const Trajectory last = plan.trajectory;
        solver.set_initial_state({last.states[0].values[1], last.states[1].values[1]});
        if (shifts) {
          solver.shift();
          const Trajectory start = solver.solve({.max_iterations = 0}).trajectory;
          CHECK(start.controls[0].values[8] == close_to(last.controls[0].values[9], 1e-6, 1));
        }
        plan = solver.solve({.diagnose = false});
        REQUIRE(plan.is_optimal());
        CHECK(std::isnan(plan.maximum_principle_residual));
        iterations += plan.iterations;
      }
      return iterations;
    };
    CHECK(iterations_of_loop(true) < iterations_of_loop(false));
  }
}

}  // namespace
}  // namespace costate::testing
