// What every solver promises.

#include <cmath>
#include <stdexcept>

#include "nlp/problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

TEST_CASE("every solver that takes it solves HS71, with multipliers of the stated signs") {
  for (const auto& solver : solvers_for(hs071())) {
    const SolveResult result = solve(hs071(), *solver);
    INFO(solver->name(), ": ", result.reason);
    REQUIRE(result.is_optimal());
    CHECK(result.objective == close_to(17.0140173, 1e-7));
    CHECK(result.x[1] == close_to(4.7429996, 1e-6));
    CHECK(result.multipliers[0] == close_to(-0.5522937, 1e-5));
    CHECK(result.multipliers[1] == close_to(0.1614686, 1e-5));
    CHECK(result.bound_multipliers[0] == close_to(-1.0878712, 1e-5));
    CHECK(result.bound_multipliers[1] == 0);
    CHECK(result.constraints[1] == close_to(40, 1e-8));
    CHECK(result.evaluations.values > 0);
  }
}

TEST_CASE("every solver finds the end of Rosenbrock's valley") {
  for (const auto& solver : solvers_for(rosenbrock())) {
    const SolveResult result = solve(rosenbrock(), *solver, {.max_iterations = 200000});
    INFO(solver->name(), ": ", result.reason);
    CHECK(result.is_optimal());
    CHECK(result.x[0] == close_to(1, 1e-5));
  }
}

TEST_CASE("a maximum is reported as written, with the upper side of a range active") {
  // The highest point of the plane x + 2y on the ring 1 ≤ x² + y² ≤ 5 is (1, 2).
  const Problem problem{
      .tape = record({1, 1},
                     [](Vars x) { return std::array{x[0] + 2 * x[1], x[0] * x[0] + x[1] * x[1]}; }),
      .sense = Sense::maximize,
      .constraint_bounds = {{1}, {5}}};
  for (const auto& solver : solvers_for(problem)) {
    const SolveResult result = solve(problem, *solver);
    INFO(solver->name(), ": ", result.reason);
    REQUIRE(result.is_optimal());
    CHECK(result.objective == close_to(5, 1e-7));
    CHECK(result.multipliers[0] == close_to(0.5, 1e-5));
  }
}

TEST_CASE("every solver steps back from a NaN") {
  // Newton's first step from 5 lands at -15.
  const Problem problem{record({5}, [](Vars x) { return x[0] - log(x[0]); })};
  for (const auto& solver : solvers_for(problem)) {
    const SolveResult result = solve(problem, *solver);
    INFO(solver->name(), ": ", result.reason);
    CHECK(result.is_optimal());
    CHECK(result.x[0] == close_to(1, 1e-5));
  }
}

TEST_CASE("every solver names the step that is not a number at the start") {
  const Problem problem{record({-1}, [](Vars x) { return pow(log(x[0]), 2); })};
  for (const auto& solver : solvers_for(problem)) {
    const SolveResult result = solve(problem, *solver);
    INFO(solver->name(), ": ", result.reason);
    CHECK(result.status == SolveStatus::not_a_number);
    CHECK(mentions(result, "the objective"));
    CHECK(mentions(result, "log(u1)"));
  }
}

TEST_CASE("a callback sees each iteration, and stops the solve at the best point so far") {
  for (const auto& solver : solvers_for(rosenbrock())) {
    double best = infinity;
    std::vector<double> best_x;
    int calls = 0;
    const auto watch = [&](const Progress& progress) {
      CHECK(progress.iteration == calls++);
      const double valley = progress.x[1] - progress.x[0] * progress.x[0];
      CHECK(progress.objective ==
            close_to(100 * valley * valley + std::pow(1 - progress.x[0], 2), 1e-12));
      if (progress.objective <= best) best_x.assign(progress.x.begin(), progress.x.end());
      best = std::min(best, progress.objective);
      return progress.iteration < 6;
    };
    const SolveResult result = solve(rosenbrock(), *solver, {.callback = watch});
    INFO(solver->name());
    CHECK(result.status == SolveStatus::stopped);
    CHECK(result.iterations == 6);
    CHECK(result.x == best_x);
    CHECK(result.objective == close_to(best, 5e-16));  // A solver scales it, and scales it back.
  }
}

TEST_CASE("every solver keeps to the limits, and lets an exception from the callback through") {
  for (const auto& solver : solvers_for(rosenbrock())) {
    INFO(solver->name());
    const SolveResult counted = solve(rosenbrock(), *solver, {.max_iterations = 3});
    CHECK(counted.status == SolveStatus::iteration_limit);
    CHECK(counted.iterations == 3);
    CHECK(solve(rosenbrock(), *solver, {.max_seconds = 0}).status == SolveStatus::time_limit);
    const auto fail = [](const Progress&) -> bool { throw std::domain_error("mine"); };
    CHECK_THROWS_AS((void)solve(rosenbrock(), *solver, {.callback = fail}), std::domain_error);
  }
}

TEST_CASE("no solver calls an infeasible or an unbounded problem optimal") {
  const Tape tape =
      record({-1, -2}, [](Vars x) { return std::array{x[0] + x[1], x[0] * x[0] + x[1] * x[1]}; });
  const Problem infeasible{.tape = tape, .constraint_bounds = {{}, {-1}}};
  const Problem unbounded{.tape = tape, .constraint_bounds = {{1}, {}}};
  for (const Problem& problem : {infeasible, unbounded}) {
    for (const auto& solver : solvers_for(problem)) {
      INFO(solver->name());
      CHECK_FALSE(solve(problem, *solver, {.max_iterations = 200}).is_optimal());
    }
  }
}

TEST_CASE("a problem with every variable fixed has one point") {
  Problem problem = hs071();
  problem.variable_bounds = {{1, 5, 5, 1}, {1, 5, 5, 1}};
  CHECK(solve(problem).status == SolveStatus::infeasible);
  problem.constraint_bounds = {{25, 52}, {infinity, 52}};
  for (const auto& solver : solvers_for(problem)) {
    const SolveResult result = solve(problem, *solver);
    CHECK(result.is_optimal());
    CHECK(result.objective == 16);
  }
}

TEST_CASE("what cannot be solved is refused by name") {
  using doctest::Contains;
  Problem problem = hs071();
  problem.tape = problem.tape.with_names({.inputs = {"a", "b", "c", "d"}});
  CHECK_THROWS_WITH_AS((void)solve(problem, {.tolerance = 0}), Contains("tolerance"), Error);
  CHECK_THROWS_WITH_AS((void)solve(problem, {.max_iterations = -1}), Contains("max_iter"), Error);
  CHECK_THROWS_WITH_AS((void)solve(problem, *nlp_solver("levenberg-marquardt")),
                       Contains("neither constraints nor bounds"), Error);
  CHECK_THROWS_WITH_AS((void)nlp_solver("simplex"), Contains("interior-point"), Error);
  problem.variable_bounds.lower[2] = 6;
  CHECK_THROWS_WITH_AS((void)solve(problem), Contains("variable 'c' are crossed"), Error);
  problem.integer_variables = {1};
  CHECK_THROWS_WITH_AS((void)solve(problem), Contains("variable 'b'"), Error);
}

TEST_CASE("auto says which solver answered") { CHECK(solve(hs071()).solver == "interior-point"); }

TEST_CASE("Levenberg-Marquardt finds the squares however they are written, and only those") {
  const auto solver = nlp_solver("levenberg-marquardt");
  // The weights are 1, 2, 3 and 1/4, so the minimum is at their mean of 1, 2, 3 and 4.
  const Problem mean{record({0},
                            [](Vars x) {
                              const Var r = x[0] - 3;
                              return 7 - (x[0] - 1) * (x[0] - 1) - 2 * pow(x[0] - 2, 2) -
                                     3 * r * r - pow(x[0] - 4, 2) / 4;
                            }),
                     Sense::maximize};
  const SolveResult result = solve(mean, *solver);
  CHECK(result.is_optimal());
  CHECK(result.x[0] == close_to(15 / 6.25, 1e-9));

  CHECK(solver->refusal({record({0}, [](Vars x) { return x[0] * x[0] + x[0]; })}));
  CHECK(solver->refusal({record({0, 0}, [](Vars x) { return x[0] * x[0] - x[1] * x[1]; })}));
}

}  // namespace
}  // namespace costate::testing
