#include "costate/methods/newton.hpp"

#include <cmath>
#include <utility>

#include "bench/control_problems.hpp"
#include "costate/control/solver.hpp"
#include "methods/static_problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

/// The distance of each iterate from the minimum, which is at the origin so that rounding does not
/// limit it. The third derivatives there are not 0.
std::vector<double> errors_of(const Method& method) {
  const Problem problem{record({0.4, 0.3}, [](Unknowns x) {
    const auto bowl = [](Var s) { return s * s * (0.5 + s / 6 + s * s / 24); };
    return bowl(x[0]) + bowl(x[1]) + bowl(x[0] + 0.5 * x[1]);
  })};
  std::vector<double> errors;
  const auto note = [&](const Progress& progress) {
    errors.push_back(std::hypot(progress.x[0], progress.x[1]));
    return errors.back() > 1e-14;
  };
  (void)solve(problem, method, {.tolerance = 1e-100, .callback = note});
  return errors;
}

double order_of(const Method& method) {
  const std::vector<double> errors = errors_of(method);
  REQUIRE(errors.size() >= 4);
  const std::span<const double> last = std::span(errors).last(3);
  return std::log(last[2] / last[1]) / std::log(last[1] / last[0]);
}

TEST_CASE("a method follows the stages whatever its static type") {
  const Newton method({.dynamics = Newton::Dynamics::linearized});
  const Solver& any = method;
  const ControlSolution direct = solve(problems::scalar_lq(), method);
  REQUIRE(direct.is_optimal());
  CHECK(solve(problems::scalar_lq(), any).x == direct.x);

  ControlSolver solver(problems::scalar_lq());
  CHECK(solver.solve(any).x == direct.x);
  CHECK(solver.transcription().form() == Form::reduced);
  solver.set_initial_state({2.0});
  CHECK(solver.solve().objective == close_to(4 * direct.objective, 1e-8));
  CHECK(solver.transcription().form() == Form::simultaneous);
}

TEST_CASE("the stages follow a ControlSolver's parameters and initial state") {
  const auto stated = [](double gain, double first) {
    ControlProblem problem(0, 1);
    const ParameterId k = problem.add_parameter("k", gain);
    const StateId x = problem.add_state("x", {.initial = first});
    problem.add_control("u");
    problem.set_rate(x, [&](const Instant& at) { return at[k] * at.u[0] - pow(at[x], 3); });
    problems::minimize_integral(
        problem, [](const Instant& at) { return pow(at.x[0], 4) + pow(at.u[0], 2); });
    return problem;
  };
  ControlSolver changed(stated(1, 0.1), {.intervals = 20});
  changed.set_parameter(ParameterId{0}, 5);
  changed.set_initial_state({2.0});
  const ControlSolution found = changed.solve(Newton());
  const ControlSolution direct = ControlSolver(stated(5, 2), {.intervals = 20}).solve(Newton());
  REQUIRE(direct.is_optimal());
  CHECK(found.objective == close_to(direct.objective, 1e-10));
  CHECK(found.iterations == direct.iterations);
}

TEST_CASE("orders of convergence") {
  CHECK(order_of(Newton()) == close_to(2, 0.05));
  CHECK(order_of(Steffensen()) == close_to(2, 0.05));
  CHECK(order_of(Chord()) == close_to((1 + std::sqrt(5.0)) / 2, 0.05));
  CHECK(order_of(Newton({.modified = true})) == close_to(1, 0.05));
}

TEST_CASE("Newton solves the scalar LQ problem in one step from any start") {
  for (const double start : {0.0, 7.0, -300.0}) {
    ControlProblem problem = problems::scalar_lq();
    problem.set_guess(ControlId{0}, [&](const Instant& at) { return start * cos(9 * at.t); });
    const ControlSolution coarse =
        solve(problem, Newton(), {.scheme = Scheme::euler, .intervals = 10});
    CHECK(coarse.is_optimal());
    CHECK(coarse.iterations == 1);
    CHECK(coarse.objective == close_to(0.395263963019414, 1e-13));
    const ControlSolution fine = solve(problem, Newton(), {.scheme = Scheme::euler});
    CHECK(fine.iterations == 1);
    CHECK(fine.trajectory.controls[0].values[0] == close_to(-0.754494014139656, 1e-10));
  }
}

TEST_CASE("Newton needs no dense matrix on a fine grid") {
  const ControlSolution result = solve(problems::scalar_lq(), Newton(), {.intervals = 5000});
  CHECK(result.iterations == 1);
  CHECK(result.objective == close_to(std::tanh(1.0) / 2, 1e-8));
}

/// It has a free time, a free initial state, linked ends, controls at the ends and a mixed
/// constraint.
ControlProblem problem_with_everything() {
  ControlProblem problem;
  const auto duration = problem.add_variable("T", {.lower = 0.5, .upper = 3, .start = 1});
  problem.set_last_time(duration);
  const auto x = problem.add_state("x", {.start = 0.5});
  const auto v = problem.add_state("v", {.initial = 0});
  const auto u = problem.add_control("u");
  problem.set_dynamics(
      [&](const Instant& at) { return std::array{at[v], at[u] - sin(at[x] + at.t)}; });
  const auto effort =
      problem.add_integral("effort", [&](const Instant& at) { return at[u] * at[u]; });
  problem.add_path_constraint("mixed", Range::at_most(0.9),
                              [&](const Instant& at) { return at[u] + at[v]; });
  problem.add_end_constraint("linked", Range::equal_to(0.5),
                             [&](const Ends& ends) { return ends.final[x] - ends.initial[x]; });
  problem.maximize([&](const Ends& ends) {
    return -exp(ends[effort]) - ends[duration] - pow(ends.initial[x], 2) -
           pow(ends.initial[u] - ends.final[u], 2);
  });
  return problem;
}

TEST_CASE("the recursion over the stages takes the same steps as the dense Hessian") {
  const TranscriptionOptions grid{.grid = {0, 0.1, 0.3, 0.4, 0.7, 0.8, 1}, .form = Form::reduced};
  std::vector<double> objectives;
  const auto note = [&](const Progress& progress) {
    objectives.push_back(progress.objective);
    return true;
  };
  const ControlSolution staged =
      solve(problem_with_everything(), Newton(), grid, {.callback = note});
  const std::vector<double> by_stages = std::exchange(objectives, {});
  const SolveResult dense =
      solve(Transcription(problem_with_everything(), grid).problem(), Newton(), {.callback = note});
  CHECK(staged.is_optimal());
  CHECK(staged.objective == close_to(dense.objective, 1e-8));
  REQUIRE(std::min(objectives.size(), by_stages.size()) > 5);
  for (std::size_t k = 0; k <= 5; ++k) CHECK(by_stages[k] == close_to(objectives[k], 1e-7));
}

TEST_CASE("Newton takes bounds on states, a free time and implicit schemes") {
  CHECK(solve(problems::bryson_denham(), Newton(), {.intervals = 90}).objective ==
        close_to(4.0011117, 1e-7));
  CHECK(solve(problems::brachistochrone(), Newton()).objective == close_to(1.80160312245308, 2e-5));
  const ControlSolution implicit =
      solve(problems::least_energy(), Newton(), {.scheme = Scheme::radau, .intervals = 10});
  CHECK(implicit.objective == close_to(6 * 100.0 / 99, 1e-7));
}

TEST_CASE("Newton solves a large static problem by products") {
  const Problem chain{record(std::vector<double>(500), [](Unknowns x) {
    Var sum = cosh(x[0] - 1);
    for (std::size_t i = 1; i < x.size(); ++i) sum += cosh(x[i] - 1) + pow(x[i] - x[i - 1], 2);
    return sum;
  })};
  const SolveResult result = solve(chain, Newton());
  CHECK(result.objective == close_to(500, 1e-13));
  CHECK(result.iterations < 8);
}

TEST_CASE("the minimal-error steps alone bring a quadratic's error down at every step") {
  const Problem bowl{record({1.0, 1.0, 1.0}, [](Unknowns x) {
    return x[0] * x[0] + 1.5 * x[1] * x[1] + x[2] * (x[2] + 0.5 * x[0]);
  })};
  for (const bool divided : {false, true}) {
    double last = infinity;
    const auto falls = [&](const Progress& progress) {
      const double error = std::hypot(progress.x[0], progress.x[1], progress.x[2]);
      CHECK(error < std::exchange(last, error));
      return true;
    };
    CHECK(solve(bowl, MinimalError({.divided_differences = divided, .gradient_fallback = false}),
                {.callback = falls})
              .is_optimal());
  }
}

}  // namespace
}  // namespace costate::testing
