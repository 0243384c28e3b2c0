#include <cmath>

#include "costate/steps/implicit.hpp"
#include "nlp/problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

SolveResult interior_optimum(const Problem& problem) {
  SolveResult result = solve(problem, InteriorPoint());
  INFO(result.reason);
  REQUIRE(result.is_optimal());
  return result;
}

Bounds all_zero(std::size_t count) {
  return {std::vector<double>(count), std::vector<double>(count)};
}

TEST_CASE("a state bound and fixed ends give Bryson and Denham's discrete optimum") {
  CHECK(interior_optimum(double_integrator(90, 1.0 / 9)).objective == close_to(4.0011117, 2e-8));
}

TEST_CASE("a fine grid takes few iterations, and its many bounds do not add up to an error") {
  const SolveResult result = interior_optimum(double_integrator(3000, 1.0 / 9));
  CHECK(result.iterations < 70);
  // The discrete optimum exceeds 4 by 9 / N², to leading order.
  CHECK(result.objective == close_to(4 + 1e-6, 1e-8));
}

TEST_CASE("negative curvature leads to a minimum, not to the nearby maximum") {
  const Problem well{record({0.1}, [](Vars x) { return pow(x[0], 4) - 2 * x[0] * x[0]; })};
  CHECK(interior_optimum(well).x[0] == close_to(1, 1e-8));
}

TEST_CASE("a start that is a saddle or a maximum is left") {
  const Tape wells = record({0, 0}, [](Vars x) { return pow(x[0] * x[0] - 1, 2) + x[1] * x[1]; });
  CHECK(interior_optimum({wells}).objective < 1e-12);
  const Tape product = record({0, 0}, [](Vars x) { return x[0] * x[1]; });
  CHECK(interior_optimum({product, Sense::minimize, {{-1, -1}, {1, 1}}}).objective ==
        close_to(-1, 1e-7));
  CHECK(solve({product}).status == SolveStatus::unbounded);
}

TEST_CASE("Maratos's example keeps its full steps") {
  const auto model = [](Vars x) {
    const Var circle = x[0] * x[0] + x[1] * x[1] - 1;
    return std::array{2 * circle - x[0], circle};
  };
  const SolveResult result = interior_optimum(
      {.tape = record({std::cos(0.5), std::sin(0.5)}, model), .constraint_bounds = all_zero(1)});
  CHECK(result.objective == close_to(-1, 1e-8));
  CHECK(result.iterations <= 4);
}

TEST_CASE("restoration rescues Wächter and Biegler's example, where plain Newton steps jam") {
  const auto model = [](Vars x) {
    return std::array{x[0] + 0, x[0] * x[0] - x[1] + 1, x[0] - x[2] - 1};
  };
  const Problem problem{
      record({-3, 1, 1}, model), Sense::minimize, {{-infinity, 0, 0}, {}}, all_zero(2)};
  CHECK(interior_optimum(problem).objective == close_to(1, 1e-7));
}

TEST_CASE("dependent constraints, even more of them than variables, are solved") {
  for (const std::size_t copies : {2, 3, 10}) {
    const auto model = [&](Vars x) {
      std::vector<Var> outputs{x[0] + x[1] + x[2]};
      for (std::size_t k = 0; k < copies; ++k) {
        outputs.push_back((0.3 + static_cast<double>(k)) *
                          (x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 3));
      }
      return outputs;
    };
    const Problem problem{.tape = record({-2, 0.5, 0.1}, model),
                          .constraint_bounds = all_zero(copies)};
    CHECK(interior_optimum(problem).objective == close_to(-3, 1e-8));
  }
}

TEST_CASE("a square system is solved from where its Jacobian is singular") {
  const auto model = [](Vars x) { return std::array{Var(0), x[0] * x[1] - 6, x[0] + x[1] - 5}; };
  const Problem problem{record({1, 1}, model), Sense::minimize, {{0, 2.5}, {}}, all_zero(2)};
  CHECK(interior_optimum(problem).x[0] == close_to(2, 1e-8));
}

TEST_CASE("bounds that leave no interior are met") {
  const auto model = [](Vars x) {
    return std::array{pow(x[0] - 1, 2) + pow(x[2] - x[1] - 2, 2), x[0] + x[1]};
  };
  const Problem problem{record({1, 1, 1}, model), Sense::minimize, {{0, 0, 0}, {}}, all_zero(1)};
  const SolveResult result = interior_optimum(problem);
  CHECK(result.objective == close_to(1, 1e-7));
  CHECK(result.x[0] >= 0);
}

TEST_CASE("no relaxation is left in the answer, even under a huge multiplier") {
  // y = 1e7 x, so a relaxation of x ≥ 0 by 1e-8 would gain 0.1.
  const auto model = [](Vars x) { return std::array{x[1] + 1, x[1] - 1e7 * x[0]}; };
  const Problem problem{record({1, 1}, model), Sense::minimize, {{0, -infinity}, {}}, all_zero(1)};
  CHECK(interior_optimum(problem).objective == close_to(1, 1e-7));
}

TEST_CASE("a root is minimised at its bound, where its slope is infinite") {
  const Problem problem{
      record({0.5}, [](Vars x) { return sqrt(x[0]); }), Sense::minimize, {{0}, {1}}};
  CHECK(interior_optimum(problem).objective < 1e-7);
}

TEST_CASE("the size of the objective does not matter") {
  for (const double factor : {1e-30, 1e-9, 1e6, 1e12}) {
    Problem problem = hs071();
    problem.tape = record(problem.tape.start(), [&](Vars x) {
      std::vector<Var> outputs = replay(hs071().tape, x);
      outputs[0] *= factor;
      return outputs;
    });
    CHECK(interior_optimum(problem).objective / factor == close_to(17.0140173, 1e-8));
  }
}

TEST_CASE("an infeasible problem names its constraint") {
  const auto model = [](Vars x) { return std::array{x[0] + x[1], x[0] - x[1], x[0] * x[1]}; };
  const Problem problem{record({1, 1}, model).with_names({.outputs = {"cost", "gap", "area"}}),
                        Sense::minimize,
                        {{0, 0}, {2, 2}},
                        {{-1, 5}, {1, 5}}};
  const SolveResult result = solve(problem);
  CHECK(result.status == SolveStatus::infeasible);
  CHECK(result.violation == close_to(1, 1e-6));
  CHECK(mentions(result, "constraint 'area'"));
  CHECK(result.solver == "interior-point");
}

TEST_CASE("unbounded problems are told, whether linear, concave or along a constraint") {
  const std::array problems{
      Problem{record({0}, [](Vars x) { return x[0] + 0; })},
      Problem{record({1}, [](Vars x) { return x[0] + 0; }), Sense::maximize, {{0}, {}}},
      Problem{record({1}, [](Vars x) { return -x[0] * x[0]; })},
      Problem{record({0}, [](Vars x) { return exp(x[0]); }), Sense::maximize},
      Problem{record({0, 0}, [](Vars x) { return std::array{x[0] + x[1], x[0] - 3 * x[1]}; }),
              Sense::minimize,
              {},
              {{1}, {1}}},
      Problem{record({1, 1}, [](Vars x) { return std::array{-x[0] - x[1], x[0] - x[1]}; }),
              Sense::minimize,
              {{0, 0}, {}},
              {{}, {1}}},
      Problem{record({1, 1}, [](Vars x) { return std::array{-x[0], x[1] - x[0] * x[0]}; }),
              Sense::minimize,
              {},
              {{0}, {0}}}};
  for (std::size_t k = 0; k < problems.size(); ++k) {
    const SolveResult result = solve(problems[k], InteriorPoint());
    INFO(k, ": ", result.reason);
    CHECK(result.status == SolveStatus::unbounded);
    CHECK(mentions(result, "variable 'u"));
  }
}

TEST_CASE("an unbounded control is told, though rounding spoils its long chain of equations") {
  constexpr std::size_t stages = 100;
  const auto model = [](Vars z) {
    std::vector<Var> outputs{z[2 * stages - 1]};
    for (std::size_t k = 0; k < 2 * stages; k += 2) {
      outputs.push_back(z[k + 1] - (k == 0 ? Var(0) : z[k - 1]) - 0.01 * z[k]);
    }
    return outputs;
  };
  const Problem problem{.tape = record(std::vector<double>(2 * stages), model),
                        .constraint_bounds = all_zero(stages)};
  CHECK(solve(problem, InteriorPoint()).status == SolveStatus::unbounded);
}

TEST_CASE("an optimum beyond a guard is reported as a changed branch") {
  const auto model = [](Vars x) { return x[0] < 1 ? pow(x[0] - 3, 2) : 4 * x[0]; };
  const SolveResult result = solve({record({0}, model)});
  INFO(result.reason);
  CHECK(result.status == SolveStatus::branch_changed);
  CHECK(result.x[0] == close_to(1, 1e-6));
}

TEST_CASE("an implicit step that has no solution at a trial point is stepped back from") {
  const ImplicitStep logarithm(record({0, 1}, [](Vars v) { return exp(v[0]) - v[1]; }));
  const auto model = [&](Vars x) { return x[0] - logarithm({Var(0)}, {x[0]})[0]; };
  CompiledProblem problem({record({5}, model)});
  CHECK(solve(problem, InteriorPoint()).x[0] == close_to(1, 1e-7));

  problem.set_start({-1});
  const SolveResult undefined = solve(problem);
  CHECK(undefined.status == SolveStatus::not_a_number);
  CHECK(mentions(undefined, "implicit"));
}

TEST_CASE("a warm solve after a change compiles nothing and takes fewer iterations") {
  CompiledProblem problem(double_integrator(90, 0.1112));
  const SolveResult first = solve(problem, InteriorPoint());
  CHECK(first.compile_seconds > 0);
  problem.set_warm_start(first);
  CHECK(solve(problem, InteriorPoint()).iterations <= 2);

  problem.set_variable_bounds(double_integrator(90, 1.0 / 9).variable_bounds);
  const SolveResult warm = solve(problem, InteriorPoint());
  CHECK(warm.objective == close_to(4.0011117, 2e-8));
  CHECK(warm.compile_seconds == 0);
  CHECK(warm.iterations < interior_optimum(double_integrator(90, 1.0 / 9)).iterations);
}

TEST_CASE("freeing a fixed variable between solves changes the plan") {
  Problem free_end = double_integrator(10, infinity);
  CompiledProblem problem(free_end);
  CHECK(solve(problem).objective == close_to(2, 1e-8));  // u = -2 throughout
  free_end.variable_bounds.lower[30] = free_end.variable_bounds.lower[31] = -infinity;
  free_end.variable_bounds.upper[30] = free_end.variable_bounds.upper[31] = infinity;
  problem.set_variable_bounds(free_end.variable_bounds);
  CHECK(solve(problem).objective == close_to(0, 1e-8, 1));
}

}  // namespace
}  // namespace costate::testing
