#include <cmath>

#include "control/support.hpp"

namespace costate::testing {
namespace {

using doctest::Contains;

/// Requires a failure in each form, and a reason that mentions `part`.
void check_failure(const ControlProblem& problem, std::string_view part,
                   TranscriptionOptions options = {.intervals = 20}) {
  for (const Form form : {Form::reduced, Form::simultaneous}) {
    options.form = form;
    const ControlSolution solution = solve(problem, options, {.max_iterations = 200});
    INFO(to_string(options.scheme), ": ", solution.reason);
    CHECK(!solution.is_optimal());
    CHECK(mentions(solution.reason, part));
  }
}

TEST_CASE("a faulty statement is refused by name, and loses nothing") {
  ControlProblem problem = problems::scalar_lq();
  CHECK_THROWS_WITH_AS(problem.add_control("w", {.lower = 2, .upper = 1}),
                       "the bounds of control 'w' are crossed: [2, 1]", Error);
  CHECK_THROWS_WITH_AS(problem.add_state("x"), Contains("'x' is already in use"), Error);
  CHECK_THROWS_WITH_AS(problem.add_state("y", {.initial = std::nan("")}),
                       Contains("initial value of 'y'"), Error);
  CHECK_THROWS_WITH_AS(
      problem.add_path_constraint("gap", {1, 0}, [](const Instant& at) { return at.t; }),
      Contains("constraint 'gap' are crossed"), Error);
  CHECK_THROWS_WITH_AS(problem.set_guess(ControlId{0}, [](const Instant& at) { return at.x[0]; }),
                       Contains("cannot depend on a state"), Error);
  CHECK_THROWS_WITH_AS(problem.set_last_time([](const Instant& at) { return at.t; }),
                       Contains("cannot depend on the time"), Error);
  CHECK_THROWS_WITH_AS(problem.set_dynamics([](const Instant&) { return std::array<Var, 2>{}; }),
                       Contains("number of rates"), Error);
  CHECK_THROWS_WITH_AS(problem.minimize([](const Ends& ends) { return ends.final[StateId{4}]; }),
                       Contains("no state with index 4"), Error);
  CHECK(optimum(problem, {Scheme::euler, 10}).objective == close_to(0.395263963019414, 1e-12));

  problem.add_state("y");
  CHECK_THROWS_WITH_AS((void)solve(problem), "the state 'y' has no equation", Error);
}

TEST_CASE("a faulty horizon, grid or guess is refused") {
  ControlProblem problem = problems::scalar_lq();
  CHECK_THROWS_WITH_AS((void)ControlProblem(1, 0).model(), Contains("[1, 0]"), Error);
  CHECK_THROWS_WITH_AS((void)solve(problem, {.intervals = 0}), Contains("intervals"), Error);
  CHECK_THROWS_WITH_AS((void)solve(problem, {.grid = {0, 2, 1}}), Contains("entry 2 is 1"), Error);
  problem.set_guess(ControlId{0}, [](const Instant& at) { return 1 / at.t; });
  CHECK_THROWS_WITH_AS((void)solve(problem), "the first guess of 'u' is infinite at t = 0", Error);
}

TEST_CASE("a solver refuses what it cannot change") {
  ControlSolver solver(integrator({.final = 1}));
  CHECK_THROWS_WITH_AS(solver.set_initial_state({1.0}), Contains("'x' cannot be set"), Error);
  CHECK_THROWS_AS(solver.set_parameter(ParameterId{0}, 1), Error);
  CHECK_THROWS_AS(solver.set_guess({}), Error);
}

TEST_CASE("an unreachable target is named") {
  ControlProblem problem = integrator({.initial = 0, .final = 10}, {.lower = -1, .upper = 1});
  minimize_effort(problem);
  check_failure(problem, "'final x = 10' is missed by 9");
  CHECK(solve(problem).status == SolveStatus::infeasible);
}

TEST_CASE("a path constraint that cannot be kept is named, with the time") {
  ControlProblem problem = integrator({.initial = 0}, {.lower = 1, .upper = 2});
  problem.add_path_constraint("wall", Range::at_most(0.5),
                              [](const Instant& at) { return at.x[0]; });
  check_failure(problem, "'wall' is missed by 0.5 at t = 1");
}

TEST_CASE("an initial state outside its bounds is never optimal") {
  ControlProblem problem = integrator({.upper = 1, .initial = 1.01});
  minimize_effort(problem);
  check_failure(problem, "'x' is 1.01, outside [-inf, 1], at t = 0");
}

TEST_CASE("a trajectory that blows up is named, and never optimal on any grid") {
  // With u = 0 at best, x = 1 / (1 - t).
  ControlProblem problem = scalar_system(2, {.initial = 1}, {.lower = 0, .upper = 1},
                                         [](Var x, Var u) { return x * x + u; });
  minimize_effort(problem);
  for (const Scheme scheme : all_schemes()) {
    for (const std::size_t intervals : {8, 50}) {
      check_failure(problem, "the state 'x' blows up near t = ", {scheme, intervals});
    }
  }
}

TEST_CASE("dynamics that leave their domain are named") {
  ControlProblem problem =
      scalar_system(1, {.initial = -1}, {}, [](Var x, Var u) { return log(x) + u; });
  minimize_effort(problem);
  check_failure(problem, "the state 'x' is not a number after t = 0");
}

}  // namespace
}  // namespace costate::testing
