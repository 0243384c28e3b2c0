#include "costate/methods/by_name.hpp"

#include <algorithm>

#include "bench/control_problems.hpp"
#include "methods/static_problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

std::vector<std::string> methods_except(const std::vector<std::string>& left_out) {
  const std::vector<SolverInfo> all = all_solvers();
  std::vector<std::string> names;
  for (const SolverInfo& info : std::span(all).subspan(nlp_solvers().size())) {
    if (std::ranges::count(left_out, info.name) == 0) names.push_back(info.name);
  }
  return names;
}

std::vector<std::string> static_methods() {
  return methods_except(
      {"newton-linearized", "newton-secant", "successive-approximations", "shooting"});
}

TEST_CASE("every method solves a static problem with bounds") {
  for (const std::string& name : static_methods()) {
    CAPTURE(name);
    const SolveResult result = solve_with(name, rosenbrock_valley());
    CHECK(result.is_optimal());
    CHECK(result.solver == name);
    CHECK(result.x[0] == close_to(1, 1e-6));
  }
}

TEST_CASE("every method takes constraints, and finds their multipliers") {
  for (const std::string& name : static_methods()) {
    CAPTURE(name);
    const SolveResult result = solve_with(name, hock_schittkowski_71());
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(17.0140173, 1e-8));
    CHECK(result.multipliers[0] == close_to(-0.55229366, 1e-5));
  }
}

TEST_CASE("every method on a grid reaches the rocket's discrete optimum") {
  for (const std::string& name : methods_except({"shooting"})) {
    CAPTURE(name);
    const ControlSolution result =
        solve_with(name, problems::rocket(), {.scheme = Scheme::midpoint, .intervals = 50});
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(131.96964040, 2e-9));
    CHECK(result.multipliers[0] == close_to(-514.071614, 1e-5));
  }
}

TEST_CASE("methods take terminal constraints with controls that have no bounds") {
  for (const std::string& name :
       methods_except({"simplicial", "conditional-gradient", "shooting"})) {
    CAPTURE(name);
    const ControlSolution result = solve_with(name, problems::least_energy(), {.intervals = 10});
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(6 * 100.0 / 99, 1e-7));
  }
}

TEST_CASE("no method calls an infeasible or an unbounded problem optimal") {
  const Problem apart{
      .tape = record(
          {0.3, 0.1},
          [](Unknowns x) { return std::array{x[0], x[0] * x[0] + x[1] * x[1], x[0] + x[1]}; }),
      .variable_bounds = {{-5, -5}, {5, 5}},
      .constraint_bounds = {{-infinity, 3}, {1, infinity}}};
  const Problem slope{record({0.0, 1.0}, [](Unknowns x) { return x[0] + x[1] * x[1]; })};
  for (const std::string& name : static_methods()) {
    CAPTURE(name);
    CHECK(solve_with(name, apart).status == SolveStatus::infeasible);
  }
  for (const std::string name : {"gradient", "two-step", "newton", "chord"}) {
    CAPTURE(name);
    CHECK(solve_with(name, slope).status == SolveStatus::unbounded);
  }
}

TEST_CASE("methods step back from where the problem is undefined") {
  const Problem problem{.tape = record({3.0}, [](Unknowns x) { return x[0] - 0.01 * log(x[0]); }),
                        .variable_bounds = {{-10}, {10}}};
  for (const std::string& name : static_methods()) {
    CAPTURE(name);
    CHECK(solve_with(name, problem).x[0] == close_to(0.01, 1e-6));
    Problem outside = problem;
    outside.tape = problem.tape.with_start({-1.0});
    CHECK(solve_with(name, outside).status == SolveStatus::not_a_number);
  }
}

TEST_CASE("methods obey the callback and the limit") {
  for (const std::string& name : methods_except({})) {
    CAPTURE(name);
    const auto until_second = [](const Progress& progress) { return progress.iteration < 2; };
    const ControlProblem problem = problems::boldyrev_3_2();
    const ControlSolution stopped =
        solve_with(name, problem, {.intervals = 20}, {.callback = until_second});
    CHECK(stopped.status == SolveStatus::stopped);
    CHECK(stopped.iterations == 2);
    CHECK(solve_with(name, problem, {.intervals = 20}, {.max_iterations = 1}).status ==
          SolveStatus::iteration_limit);
  }
}

TEST_CASE("a solver outside its class says why") {
  using doctest::Contains;
  CHECK_THROWS_WITH_AS((void)solve_with("simplex", rosenbrock_valley()), Contains("simplicial"),
                       Error);
  for (const char* name : {"shooting", "successive-approximations", "newton-secant"}) {
    CHECK_THROWS_WITH_AS((void)solve_with(name, rosenbrock_valley()),
                         Contains("needs a control problem"), Error);
  }
  CHECK_THROWS_WITH_AS((void)solve_with("simplicial", problems::scalar_lq()), Contains("compact"),
                       Error);
  CHECK_THROWS_WITH_AS((void)solve_with("shooting", problems::rocket()), Contains("singular arc"),
                       Error);
  CHECK_THROWS_WITH_AS((void)solve_with("shooting", problems::bryson_denham()),
                       Contains("bounds on states"), Error);
  CHECK_THROWS_WITH_AS((void)solve_with("chord", problems::scalar_lq(), {.intervals = 2001}),
                       Contains("2000"), Error);
}

TEST_CASE("a comparison has a row for every available solver") {
  std::size_t reported = 0;
  const std::vector<ComparisonRow> rows = compare_solvers(
      hock_schittkowski_71(), {.solve = {}, .callback = [&](const ComparisonRow&) { ++reported; }});
  CHECK(std::ssize(rows) == std::ranges::count(all_solvers(), true, &SolverInfo::is_available));
  CHECK(reported == rows.size());
  CHECK(rows.front().result.objective == close_to(17.0140173, 1e-8));
  CHECK(rows.back().solver == "shooting");
  CHECK(!rows.back().refusal.empty());

  Problem crossed = rosenbrock_valley();
  crossed.variable_bounds.lower[0] = 3;
  CHECK_THROWS_AS((void)compare_solvers(crossed), Error);
}

}  // namespace
}  // namespace costate::testing
