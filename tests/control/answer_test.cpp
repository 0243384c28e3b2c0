#include <algorithm>
#include <cmath>

#include "control/support.hpp"

namespace costate::testing {
namespace {

bool warns_of(const ControlSolution& solution, std::string_view part) {
  return std::ranges::any_of(solution.warnings,
                             [&](const std::string& warning) { return mentions(warning, part); });
}

TEST_CASE("the costate and Hamiltonian of the LQ problem are those of its closed form") {
  const Trajectory trajectory = optimum(problems::scalar_lq(), {.intervals = 200}).trajectory;
  CHECK(trajectory.costates[0].name == "p_x");
  for (const std::size_t k : {0, 77, 199}) {
    const double p = std::sinh(1 - trajectory.time.values[k]) / std::cosh(1);
    CHECK(trajectory.costates[0].values[k] == close_to(p, 1e-5, 1));
    CHECK(trajectory.hamiltonian[k] == close_to(0.5 / std::pow(std::cosh(1), 2), 1e-4));
  }
}

TEST_CASE("the estimate of the error is near the true error of the scheme") {
  ControlProblem problem = scalar_system(1, {.initial = 1}, {.lower = 0, .upper = 1},
                                         [](Var x, Var u) { return x + u; });
  problem.minimize([](const Ends& ends) { return ends.final.x[0]; });
  for (const Scheme scheme : {Scheme::euler, Scheme::midpoint, Scheme::trapezoid}) {
    const ControlSolution solution = optimum(problem, {scheme, 10});
    const double error = std::exp(1.0) - solution.objective;
    CHECK(solution.discretization_error.objective == close_to(error, 1e-3));
    CHECK(solution.discretization_error.state == close_to(std::abs(error) / std::exp(1.0), 0.1));
    CHECK(warns_of(solution, "too coarse") == (scheme == Scheme::euler));
  }
}

TEST_CASE("a fixed grid says how far its optimum is from the true one") {
  for (const std::size_t intervals : {5, 30, 200}) {
    const ControlSolution solution = optimum(problems::scalar_lq(), {.intervals = intervals});
    const double error = std::abs(solution.objective / (std::tanh(1.0) / 2) - 1);
    CHECK(solution.estimated_error > error / 2);
    CHECK(solution.estimated_error < error * 5);
  }
  CHECK(std::isnan(ControlSolver(problems::scalar_lq()).solve().estimated_error));
}

TEST_CASE("a path constraint that is broken between the nodes is pointed out") {
  ControlProblem problem = integrator({.initial = 1});
  problems::minimize_integral(problem,
                              [](const Instant& at) { return pow(at.x[0], 2) + pow(at.u[0], 2); });
  problem.add_path_constraint("hurdle", Range::at_least(0), [](const Instant& at) {
    return at.x[0] - 2 * exp(-2000 * pow(at.t - 0.55, 2));
  });
  CHECK(warns_of(optimum(problem, {.intervals = 10}), "'hurdle' holds only at the nodes"));
  CHECK(!warns_of(optimum(problem, {.intervals = 1000}), "holds only at the nodes"));
}

TEST_CASE("kinks in a cost become constraints where that is exact, and only there") {
  ControlProblem fuel = scalar_system(1, {.initial = -1, .final = 0}, {.lower = -1, .upper = 1},
                                      [](Var x, Var u) { return u - x; });
  problems::minimize_integral(fuel, [](const Instant& at) { return abs(at.u[0]); });
  const double least = 1 - std::log(std::exp(1.0) - 1);
  const ControlSolution solution = optimum(fuel);
  CHECK(solution.objective == close_to(least, 1e-4));
  CHECK(solution.trajectory.controls.size() == 1);
  CHECK(optimum(fuel, {.accuracy = 1e-7}).objective == close_to(least, 1e-7));

  ControlProblem ends = integrator({.initial = 0}, {.lower = -1, .upper = 1, .start = 0.5});
  ends.maximize([](const Ends& e) { return min(e.final.x[0], 1 - 2 * e.final.x[0]); });
  CHECK(optimum(ends).objective == close_to(1 / 3.0, 1e-7));
  // An unknown in place of this kink could grow without limit.
  ends.maximize([](const Ends& e) { return abs(e.final.x[0]); });
  CHECK(optimum(ends).objective == close_to(1, 1e-7));
}

TEST_CASE("a handle of another problem is refused") {
  ControlProblem problem = integrator({.initial = 0});
  ControlProblem other;
  const StateId stranger = other.add_state("y");
  const auto rate = [](const Instant& at) { return at.u[0]; };
  CHECK_THROWS_WITH_AS(problem.set_rate(stranger, rate), doctest::Contains("another problem"),
                       Error);
  CHECK_THROWS_AS(problem.minimize([&](const Ends& ends) { return ends.final[stranger]; }), Error);
  CHECK_THROWS_AS(static_cast<void>(solve(problem).trajectory[stranger]), Error);
  ControlProblem copy = other;
  CHECK_NOTHROW(copy.set_rate(stranger, [&](const Instant& at) { return at[stranger]; }));
}

TEST_CASE("a stationary control that does not minimise the Hamiltonian is pointed out") {
  // H = (u² - 1)² + u / 2 has a poor local minimum near u = 1.
  for (const double start : {1.0, -1.0}) {
    ControlProblem problem = integrator({.initial = 0}, {.start = start});
    problems::minimize_integral(
        problem, [](const Instant& at) { return pow(at.u[0] * at.u[0] - 1, 2) + at.u[0] / 2; });
    const ControlSolution solution = optimum(problem, {.intervals = 10});
    CHECK((solution.maximum_principle_residual > 0.5) == (start > 0));
    CHECK(warns_of(solution, "maximum principle") == (start > 0));
  }
}

TEST_CASE("a stiff system is solved by an implicit scheme, and flagged under an explicit one") {
  ControlProblem problem =
      scalar_system(1, {.initial = 0}, {}, [](Var x, Var u) { return -1000 * (x - u); });
  problems::minimize_integral(
      problem, [](const Instant& at) { return pow(at.x[0] - 1, 2) + pow(at.u[0], 2); });
  const ControlSolution implicit = optimum(problem, {Scheme::radau});
  CHECK(implicit.objective == close_to(0.5, 2e-3));
  CHECK(!warns_of(implicit, "stiff"));
  for (const Scheme scheme : {Scheme::euler, Scheme::rk4}) {
    CHECK(warns_of(solve(problem, {scheme}), "stiff: 'x' has a time scale of 0.001"));
  }
  const ControlSolution changed = optimum(problem, {.may_change_scheme = true});
  CHECK(changed.scheme == Scheme::radau);
  CHECK(changed.objective == close_to(implicit.objective, 1e-8));
  CHECK(warns_of(changed, "went on with radau"));
}

TEST_CASE("an unstable system is solved although its first guess blows up") {
  // The value function of x' = x² + u with the cost x² + u² has the slope 2x(x + √(x² + 1)).
  ControlProblem problem =
      scalar_system(10, {.initial = 1}, {}, [](Var x, Var u) { return x * x + u; });
  problems::minimize_integral(problem,
                              [](const Instant& at) { return pow(at.x[0], 2) + pow(at.u[0], 2); });
  const ControlSolution solution = optimum(problem, {.intervals = 1000});
  CHECK(solution.objective == close_to(2 * std::sqrt(8.0) / 3, 1e-4));
  CHECK(!warns_of(solution, "too coarse"));
}

TEST_CASE("a solver takes new initial states and parameters, warm and without compiling") {
  // With x' = u and the cost (x - target)² + u², the optimum is (x0 - target)² tanh 1.
  ControlProblem problem = integrator({.initial = 1}, {.lower = -5, .upper = 5});
  const ParameterId target = problem.add_parameter("target", 0);
  problems::minimize_integral(
      problem, [&](const Instant& at) { return pow(at.x[0] - at[target], 2) + pow(at.u[0], 2); });
  for (const Form form : {Form::reduced, Form::simultaneous}) {
    ControlSolver solver(problem, {.intervals = 50, .form = form});
    const ControlSolution cold = solver.solve();
    solver.set_initial_state({1.5});
    solver.set_parameter(target, -0.5);
    const ControlSolution warm = solver.solve();
    REQUIRE(warm.is_optimal());
    CHECK(warm.objective == close_to(4 * std::tanh(1.0), 1e-4));
    CHECK(warm.trajectory[StateId{0}].front() == 1.5);
    CHECK(warm.iterations < cold.iterations);
    CHECK(warm.compile_seconds == 0);
  }
}

TEST_CASE("a solution on one grid starts a solve on another") {
  ControlProblem problem = problems::boldyrev_3_1();
  const Trajectory best = optimum(problem, {.intervals = 20}).trajectory;
  problem.set_guess(ControlId{0}, [](const Instant&) { return -1; });
  ControlSolver solver(problem, {.intervals = 130});
  solver.set_guess(best);
  const auto at_once = [](const Progress&) { return false; };
  CHECK(solver.solve({.callback = at_once}).objective == close_to(11.908, 0.02));
  CHECK(solver.solve().objective == close_to(11.9080137670, 1e-3));
}

}  // namespace
}  // namespace costate::testing
