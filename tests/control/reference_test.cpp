// Problems whose optima were computed independently: by shooting, in closed form, or by a
// quadratic or linear programme.

#include <cmath>

#include "control/support.hpp"

namespace costate::testing {
namespace {

TEST_CASE("the rocket reaches its discrete optima, with their multipliers") {
  struct Known {
    std::size_t intervals;
    double height;
    double speed;
    double worth_of_fuel;
  };
  for (const std::string& solver : general_solvers()) {
    for (const Known known : {Known{50, 131.96964040, 1.34263431, 514.071614},
                              Known{100, 132.13972094, 1.34502887, 515.742172},
                              Known{200, 132.18419491, 1.34560174, 516.134923}}) {
      INFO(solver, " on ", known.intervals);
      const ControlSolution solution =
          optimum(problems::rocket(), {Scheme::midpoint, known.intervals}, solver);
      CHECK(solution.objective == close_to(known.height, 7e-9));
      CHECK(solution.trajectory[StateId{2}].back() == close_to(known.speed, 1e-6));
      CHECK(solution.trajectory.costates[0].values.back() == close_to(known.worth_of_fuel, 1e-6));
      CHECK(solution.warnings.empty());
    }
  }
}

TEST_CASE("the rocket tends to its continuous optimum, costates and Hamiltonian") {
  const ControlSolution solution = optimum(problems::rocket(), {.intervals = 1000});
  CHECK(solution.objective == close_to(132.19918787, 1e-7));
  const std::array first_costates{152.8612453, 6.63213438, 106.5717374};
  for (std::size_t i = 0; i < first_costates.size(); ++i) {
    CHECK(solution.trajectory.costates[i].values.front() == close_to(first_costates[i], 1e-4));
  }
  for (const std::size_t k : {0, 300, 999}) {
    CHECK(solution.trajectory.hamiltonian[k] == close_to(1.34557180, 1e-3));
  }
  CHECK(solution.maximum_principle_residual < 1e-5);
}

TEST_CASE("the reference problems reach their continuous optima on a fine grid") {
  struct Known {
    std::string name;
    ControlProblem problem;
    double optimum;
    double tolerance;  // What controls that are constant on 1/400 of the horizon allow.
  };
  const std::vector<Known> cases{
      {"Boldyrev 1.1", problems::boldyrev_1_1(), 0.00628731375446, 2e-4},
      {"Boldyrev 1.2", problems::boldyrev_1_2(), 1.22657270523, 1e-6},
      {"Boldyrev 2.1", problems::boldyrev_2_1(), 0.299447897741, 1e-6},
      {"Boldyrev 2.2", problems::boldyrev_2_2(), 3.45079900415, 2e-5},
      {"Boldyrev 3.1", problems::boldyrev_3_1(), 11.9080137670, 4e-5},
      {"Boldyrev 3.2", problems::boldyrev_3_2(), 0.999628354853, 5e-5},
      {"scalar LQ", problems::scalar_lq(), 0.380797077977882, 1e-6},
      {"least energy", problems::least_energy(), 6, 1e-5},
      {"Bryson-Denham", problems::bryson_denham(), 4, 2e-5},
      {"brachistochrone", problems::brachistochrone(), 1.80160312245308, 2e-6},
      {"narrowest tube", problems::narrowest_tube(), 0.660576, 2e-5}};
  for (const Known& known : cases) {
    for (const std::string& solver : general_solvers()) {
      INFO(known.name, " by ", solver);
      const ControlSolution solution = optimum(known.problem, {.intervals = 400}, solver);
      CHECK(solution.objective == close_to(known.optimum, known.tolerance));
      CHECK(solution.warnings.empty());
    }
  }
}

TEST_CASE("both forms reach the known discrete optima") {
  for (const Form form : {Form::reduced, Form::simultaneous}) {
    const auto optimum_of = [&](const ControlProblem& problem, Scheme scheme, std::size_t n) {
      return optimum(problem, {.scheme = scheme, .intervals = n, .form = form});
    };
    const ControlSolution lq = optimum_of(problems::scalar_lq(), Scheme::euler, 10);
    CHECK(lq.objective == close_to(0.395263963019414, 1e-12));
    CHECK(lq.trajectory[ControlId{0}].front() == close_to(-0.690527926038829, 1e-10));
    CHECK(lq.trajectory[StateId{0}].back() == close_to(0.673883069053253, 1e-10));

    CHECK(optimum_of(problems::scalar_lq(), Scheme::euler, 100).objective ==
          close_to(0.382247007069828, 1e-12));
    CHECK(optimum_of(problems::least_energy(), Scheme::midpoint, 10).objective ==
          close_to(600.0 / 99, 1e-10));
    CHECK(optimum_of(problems::bryson_denham(), Scheme::rk4, 90).objective ==
          close_to(4.0011117, 1e-7));
    CHECK(optimum_of(problems::narrowest_tube(), Scheme::euler, 50).objective ==
          close_to(0.66005390, 1e-6));
    CHECK(optimum_of(problems::rocket(), Scheme::midpoint, 50).objective ==
          close_to(131.96964040, 1e-8));
  }
}

TEST_CASE("the least box in which a linear system is solvable") {
  const auto functions = [](std::span<const Var> unknowns) {
    const Var p = unknowns[3];
    const std::span<const Var> x = unknowns.first(3);
    std::vector<Var> values{p, x[0] + 2 * x[1] - x[2] - 4, 2 * x[0] - x[1] + 3 * x[2] - 1};
    for (const Var entry : x) values.insert(values.end(), {p - entry, p + entry});
    return values;
  };
  Bounds rows{std::vector<double>(8, 0), std::vector<double>(8, infinity)};
  rows.upper[0] = rows.upper[1] = 0;
  const Problem box{.tape = record({0, 0, 0, 0}, functions), .constraint_bounds = rows};
  for (const std::string& solver : general_solvers()) {
    const SolveResult result = solve(box, *nlp_solver(solver));
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(1.3, 1e-7));
  }
}

}  // namespace
}  // namespace costate::testing
