// Each thing that a problem can say, on a case with a closed form, in both forms.

#include <cmath>
#include <numbers>

#include "control/support.hpp"

namespace costate::testing {
namespace {

void check_optimum(const ControlProblem& problem, double expected, double tolerance = 1e-7,
                   TranscriptionOptions options = {.intervals = 20}) {
  for (const Form form : {Form::reduced, Form::simultaneous}) {
    options.form = form;
    INFO("reduced: ", form == Form::reduced);
    CHECK(optimum(problem, options).objective == close_to(expected, tolerance, 1));
  }
}

TEST_CASE("an initial condition that fixes a state costs no unknown and no row") {
  ControlProblem problem(0, 1);
  const VariableId a = problem.add_variable("a");
  for (const char* name : {"x", "y", "z"}) problem.add_state(name);
  problem.set_dynamics([](const Instant& at) { return at.x; });
  const auto require = [&](double value, const ControlProblem::EndFunction& function) {
    problem.add_end_constraint("condition", Range::equal_to(value), function);
  };
  require(7, [](const Ends& ends) { return 1 + 2 * ends.initial.x[0]; });
  require(0, [&](const Ends& ends) { return ends[a] * ends[a] - ends.initial.x[1]; });
  require(4, [](const Ends& ends) { return ends.initial.x[2] * ends.initial.x[2]; });

  const ControlModel model = problem.model();
  CHECK(model.is_initially_free == std::vector{false, false, true});
  CHECK(model.end_constraints.size() == 1);
  CHECK(sweep(model.initial_state, {5}).outputs == std::vector{3.0, 25.0, 0.0});
}

TEST_CASE("a free initial state stays within its bounds") {
  ControlProblem problem = integrator({.upper = 3, .final = 2});
  const IntegralId effort =
      problem.add_integral("effort", [](const Instant& at) { return at.u[0] * at.u[0]; });
  problem.minimize([&](const Ends& ends) { return ends[effort] - 4 * ends.initial.x[0]; });
  check_optimum(problem, 1 - 12);
}

TEST_CASE("a condition links the two ends") {
  // The periodic x that follows sin t best is sin(t) / 2.
  ControlProblem problem =
      scalar_system(2 * std::numbers::pi, {}, {}, [](Var, Var u) { return u; });
  problem.add_end_constraint("periodic", Range::equal_to(0),
                             [](const Ends& ends) { return ends.final.x[0] - ends.initial.x[0]; });
  problems::minimize_integral(
      problem, [](const Instant& at) { return pow(at.x[0] - sin(at.t), 2) + pow(at.u[0], 2); });
  check_optimum(problem, std::numbers::pi / 2, 3e-4, {.intervals = 100});
}

TEST_CASE("integrals may be constrained, and combined in any way") {
  ControlProblem problem = integrator({.initial = 0}, {.start = 1});
  const IntegralId effort =
      problem.add_integral("effort", [](const Instant& at) { return at.u[0] * at.u[0]; });
  const IntegralId sum = problem.add_integral("sum", [](const Instant& at) { return at.u[0]; });

  SUBCASE("in a constraint") {
    problem.add_end_constraint("budget", Range::at_most(4),
                               [&](const Ends& ends) { return ends[effort]; });
    problem.maximize([&](const Ends& ends) { return ends[sum]; });
    check_optimum(problem, 2);
    const Trajectory trajectory = optimum(problem).trajectory;
    CHECK(trajectory[effort] == close_to(4, 1e-7));
    CHECK(trajectory.hamiltonian[3] == close_to(2 - 4.0 / 4, 1e-6));
  }
  SUBCASE("in a ratio") {
    problem.maximize([&](const Ends& ends) { return ends[sum] / (9 + ends[effort]); });
    check_optimum(problem, 1.0 / 6);
  }
}

TEST_CASE("either end of the horizon may be free") {
  ControlProblem problem = integrator({.initial = 0, .final = 3}, {.lower = -2, .upper = 2});
  const VariableId free = problem.add_variable("T");
  SUBCASE("the last, with no start and no bounds") {
    problem.set_last_time(free);
    problem.minimize([](const Ends& ends) { return ends.final.t; });
    check_optimum(problem, 1.5);
    CHECK(optimum(problem).trajectory.time.values.back() == close_to(1.5, 1e-7));
  }
  SUBCASE("the first") {
    problem.set_first_time([&](const Instant& at) { return 2 * at[free]; });
    problem.maximize([](const Ends& ends) { return ends.initial.t; });
    check_optimum(problem, -0.5);
  }
}

TEST_CASE("a path constraint holds at the last node too") {
  ControlProblem problem = integrator({.initial = 0}, {.lower = -5, .upper = 5});
  problem.add_path_constraint("ceiling", Range::at_most(0),
                              [](const Instant& at) { return at.x[0] - at.t * at.t; });
  problem.maximize([](const Ends& ends) { return ends.final.x[0]; });
  check_optimum(problem, 1);
}

TEST_CASE("an equation along the path decides a control") {
  // u = -x at the start of each interval makes the scheme Euler's.
  ControlProblem problem = integrator({.initial = 1});
  problem.add_path_constraint("feedback", Range::equal_to(0),
                              [](const Instant& at) { return at.u[0] + at.x[0]; });
  problem.minimize([](const Ends& ends) { return ends.final.x[0]; });
  check_optimum(problem, std::pow(0.95, 20));
}

TEST_CASE("an uneven grid can put a node on a switch") {
  // The fastest x'' = u from rest to rest, with u in [-2, 1], switches at two thirds.
  ControlProblem problem;
  problem.set_last_time(problem.add_variable("T"));
  problem.add_state("x", {.initial = 0, .final = 3});
  problem.add_state("v", {.initial = 0, .final = 0});
  problem.add_control("u", {.lower = -2, .upper = 1, .start = 0.5});
  problem.set_dynamics([](const Instant& at) { return std::array{at.x[1], at.u[0]}; });
  problem.minimize([](const Ends& ends) { return ends.final.t; });
  check_optimum(problem, 3, 1e-7, {.grid = {10, 11, 12, 12.5, 13}});
}

TEST_CASE("a problem needs no control") {
  ControlProblem problem(0, 1);
  const StateId x = problem.add_state("x", {.initial = 1, .final = 2});
  const VariableId rate = problem.add_variable("rate");
  problem.set_rate(x, [&](const Instant& at) { return at[rate] * at[x]; });
  problem.minimize([&](const Ends& ends) { return ends[rate]; });
  check_optimum(problem, std::log(2.0));
}

TEST_CASE("a problem needs no state") {
  ControlProblem problem(0, 1);
  const ControlId u = problem.add_control("u");
  problems::minimize_integral(problem, [&](const Instant& at) { return pow(at[u] - at.t, 2); });
  for (const Scheme scheme : {Scheme::rk4, Scheme::radau}) {
    check_optimum(problem, 1.0 / 12 / 100, 1e-12, {scheme, 10});
  }
}

TEST_CASE("a state without a guess is integrated along the guesses of the others") {
  ControlProblem problem(0, 2);
  const VariableId a = problem.add_variable("a", {.start = 3});
  const StateId x = problem.add_state("x", {.initial = 1});
  const StateId y = problem.add_state("y", {.start = 4});
  const ControlId u = problem.add_control("u");
  problem.set_dynamics([&](const Instant& at) { return std::array{at[u] + at[y], Var(0)}; });
  problem.set_guess(u, [&](const Instant& at) { return at[a] * at.t; });
  const Trajectory guess =
      solve(problem, {Scheme::euler, 2}, {.callback = [](const Progress&) { return false; }})
          .trajectory;
  CHECK(guess[u] == std::vector{0.0, 3.0});
  CHECK(guess[x] == std::vector{1.0, 5.0, 12.0});
}

TEST_CASE("a first guess that leads nowhere is followed by others") {
  SUBCASE("a horizon that is far too short") {
    ControlProblem problem;
    problem.set_last_time(problem.add_variable("T", {.start = 1}));
    problem.add_state("x", {.initial = 10, .final = 0});
    problem.add_state("v", {.initial = 3, .final = 0});
    problem.add_control("u", {.lower = -1, .upper = 1});
    problem.set_dynamics([](const Instant& at) { return std::array{at.x[1], at.u[0]}; });
    problem.minimize([](const Ends& ends) { return ends.final.t; });
    CHECK(optimum(problem).objective == close_to(3 + 2 * std::sqrt(14.5), 2e-4));
  }
  SUBCASE("a start behind an obstacle") {
    // The shortest way is two tangents and an arc.
    ControlProblem problem;
    problem.add_state("x", {.initial = -2, .final = 2});
    problem.add_state("y", {.initial = 0.1, .final = 0.1});
    problem.add_control("east");
    problem.add_control("north");
    problem.set_dynamics([](const Instant& at) { return at.u; });
    problem.add_path_constraint("disc", Range::at_least(1),
                                [](const Instant& at) { return problems::squared_norm(at.x); });
    problems::minimize_integral(problem,
                                [](const Instant& at) { return problems::squared_norm(at.u); });
    const double arc = 2 * std::atan2(2, 0.1) - 2 * std::atan(std::sqrt(3.01));
    CHECK(optimum(problem).objective == close_to(std::pow(2 * std::sqrt(3.01) + arc, 2), 1e-4));
  }
}

TEST_CASE("a control without a guess does not start on the edge of a domain") {
  // A cake of 2 is best eaten evenly.
  ControlProblem problem =
      scalar_system(1, {.initial = 2, .final = 0}, {}, [](Var, Var u) { return -u; });
  problems::minimize_integral(problem, [](const Instant& at) { return -log(at.u[0]); });
  CHECK(optimum(problem).objective == close_to(-std::log(2.0), 1e-8));
}

TEST_CASE("units do not matter") {
  for (const double unit : {1e-5, 1e9}) {
    ControlProblem problem = scalar_system(1, {.lower = 0, .upper = 2 * unit, .initial = unit}, {},
                                           [&](Var, Var u) { return unit * u; });
    problems::minimize_integral(
        problem, [&](const Instant& at) { return (pow(at.x[0] / unit, 2) + pow(at.u[0], 2)) / 2; });
    const ControlSolution solution = optimum(problem, {Scheme::euler, 10});
    CHECK(solution.objective == close_to(0.395263963019414, 1e-8));
    CHECK(solution.trajectory[StateId{0}].back() == close_to(0.673883069053253 * unit, 1e-7));
    CHECK(solution.trajectory.costates[0].values[0] == close_to(0.790527926038829 / unit, 1e-6));
  }
}

}  // namespace
}  // namespace costate::testing
