#include "costate/methods/projected.hpp"

#include <cmath>

#include "bench/control_problems.hpp"
#include "costate/methods/penalty.hpp"
#include "costate/nlp/solvers.hpp"
#include "methods/static_problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

TEST_CASE("projections on a box and a ball") {
  std::vector<double> x{3, -4};
  ball_projection({0, 0}, 1)(x);
  CHECK(x[0] == close_to(0.6, 1e-15));
  box_projection({.lower = {0, -0.5}})(x);
  CHECK(x[1] == -0.5);
  CHECK_THROWS_AS(ball_projection({0}, 1)(x), Error);
  CHECK_THROWS_AS((void)ball_projection({0}, -1), Error);
  CHECK_THROWS_AS((void)box_projection({{1}, {0}}), Error);
}

TEST_CASE_TEMPLATE("a projected method solves on a ball and on a user's set", Kind, TwoStep,
                   TwoStepMetric, ProjectedGradient, GradientDescent) {
  // At (0.6, 0.8) the gradient is -2·(0.6, 0.8), along the ball's normal.
  const Problem ellipse{record(
      {0.0, 0.0}, [](Unknowns x) { return pow(x[0] - 1.2, 2) + 100 * pow(x[1] - 0.808, 2); })};
  const SolveResult on_ball = solve_on_set(ellipse, ball_projection({0, 0}, 1), Kind());
  CHECK(on_ball.is_optimal());
  CHECK(on_ball.x[0] == close_to(0.6, 1e-7));

  const Projection on_diagonal = [](VectorView x) { x[0] = x[1] = (x[0] + x[1]) / 2; };
  CHECK(solve_on_set(ellipse, on_diagonal, Kind()).x[0] == close_to(82.0 / 101, 1e-7));
  CHECK_THROWS_AS((void)solve_on_set(rosenbrock_valley(), on_diagonal, Kind()), Error);
}

TEST_CASE_TEMPLATE("a two-step method flies the rocket from u = 0.008", Kind, TwoStep,
                   TwoStepMetric) {
  const ControlSolution flight = solve(problems::rocket(), Kind(), {.scheme = Scheme::midpoint});
  CHECK(flight.is_optimal());
  CHECK(flight.objective == close_to(132.13972094, 1e-7));
  CHECK(flight.trajectory.controls[0].values[8] == close_to(0.00534, 2e-3));
}

TEST_CASE("with constant parameters the two-step method is Malinov's formula") {
  const double alpha = 0.3;
  const double beta = 0.02;
  const double gamma1 = 2;
  const double gamma2 = 1.5;
  double previous = 0;
  double x = 0;
  const auto follows_formula = [&](const Progress& progress) {
    CHECK(progress.x[0] == close_to(x, 1e-13));
    const double y = x - previous;
    const double z = x + alpha * y;
    previous = x;
    x = z + beta * (gamma1 * y - gamma2 * 2 * (z - 5));
    return true;
  };
  const TwoStep method({.alpha = alpha, .beta = beta, .gamma1 = gamma1, .gamma2 = gamma2});
  CHECK(solve(distance_from({5}), method, {.max_iterations = 8, .callback = follows_formula})
            .iterations == 8);
  CHECK_THROWS_AS(TwoStep({.beta = 0.0}), Error);
}

TEST_CASE("a diagonal metric undoes bad scaling") {
  const Problem scaled{record(std::vector<double>(20, 1), [](Unknowns x) {
    Var sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) sum += std::pow(2, i) * x[i] * x[i];
    return sum;
  })};
  const int plain = solve(scaled, TwoStep()).iterations;
  CHECK(solve(scaled, TwoStepMetric()).iterations < 10);
  const SolveResult secant =
      solve(scaled, TwoStepMetric({.metric = TwoStepMetric::Metric::secant}));
  CHECK(secant.is_optimal());
  CHECK(secant.iterations < plain);
}

TEST_CASE_TEMPLATE("an outer loop wraps any solver for bounds", Loop, AugmentedLagrangian,
                   QuadraticPenalty, Morrison) {
  const std::vector<std::shared_ptr<const Solver>> inners{std::make_shared<TwoStepMetric>(),
                                                          nlp_solver("interior-point")};
  for (const auto& inner : inners) {
    CAPTURE(inner->name());
    const SolveResult result = solve(hock_schittkowski_71(), Loop(inner));
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(17.0140173, 1e-8));
  }
}

}  // namespace
}  // namespace costate::testing
