#include "costate/methods/simplicial.hpp"

#include <cmath>

#include "bench/control_problems.hpp"
#include "methods/static_problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

struct PaperExample {
  ControlProblem (*problem)();
  double optimum;
  int iterations;  // as printed
};

constexpr std::array paper_examples{PaperExample{problems::boldyrev_1_1, 0.00628731375446, 15},
                                    PaperExample{problems::boldyrev_1_2, 1.22657270523, 3},
                                    PaperExample{problems::boldyrev_2_1, 0.299447897741, 15},
                                    PaperExample{problems::boldyrev_2_2, 3.45079900415, 6}};

TEST_CASE("simplicial reaches the true values of Boldyrev's examples") {
  for (const PaperExample& example : paper_examples) {
    const ControlSolution result = solve(example.problem(), Simplicial(), {.intervals = 2000});
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(example.optimum, 3e-6, 1));
  }
}

TEST_CASE("at the paper's tolerance it takes about as few iterations") {
  for (const PaperExample& example : paper_examples) {
    const ControlSolution result =
        solve(example.problem(), Simplicial(), {.intervals = 300}, {.tolerance = 1e-4});
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(example.optimum, 1e-4, 1));
    CHECK(result.iterations <= example.iterations + 1);
  }
}

TEST_CASE("simplicial follows the minimiser of an H that is not linear in the control") {
  ControlProblem problem(0, 1);
  const auto x = problem.add_state("x", {.initial = 1});
  const auto u = problem.add_control("u", {.lower = -5, .upper = 5});
  problem.set_rate(x, [&](const Instant& at) { return at[u]; });
  problems::minimize_integral(
      problem, [&](const Instant& at) { return (at[x] * at[x] + at[u] * at[u]) / 2; });
  const ControlSolution result = solve(problem, Simplicial(), {.scheme = Scheme::euler});
  CHECK(result.objective == close_to(0.382247007069828, 1e-12));
  CHECK(result.iterations < 20);  // the corners of the box alone would need a hundred
}

/// The unit ball about (3, 4, 0). The witness is the offset from its centre.
ExtremePoint ball_support(ConstVectorView g) {
  const double length = std::hypot(g[0], g[1], g[2]);
  const std::vector<double> offset{-g[0] / length, -g[1] / length, -g[2] / length};
  return {{3 + offset[0], 4 + offset[1], offset[2]}, offset};
}

TEST_CASE("simplicial does not crawl where the minimiser of H falls short") {
  const ControlSolution result =
      solve(problems::cart_pole(), Simplicial(), {.intervals = 30}, {.max_iterations = 1000});
  CHECK(result.is_optimal());
}

TEST_CASE("a user's oracle, with either method") {
  Problem problem = distance_from({0, 0, 0});
  problem.tape = problem.tape.with_start({1.0, -2.0, 1.0});
  for (const bool segment_only : {false, true}) {
    const HullSolution result =
        solve_on_support(problem, ball_support, {.segment_only = segment_only});
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(16, 1e-8));
    CHECK(result.witness[0] == close_to(result.x[0] - 3, 1e-12));
  }
  CHECK_THROWS_AS((void)solve_on_support(distance_from({0, 0, 0}),
                                         [](ConstVectorView) { return ExtremePoint{{1.0}}; }),
                  Error);
}

TEST_CASE("constraints on a user's set, in either outer loop") {
  const auto on_plane = [](double height) {
    return Problem{
        .tape = record({0.0, 0.0, 0.0}, [](Unknowns x) { return std::array{x[0], x[2]}; }),
        .constraint_bounds = {{height}, {height}}};
  };
  for (const bool morrison : {false, true}) {
    CAPTURE(morrison);
    const HullSolution result =
        solve_on_support(on_plane(0.6), ball_support, {.morrison = morrison});
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(2.2, 1e-7));
    CHECK(solve_on_support(on_plane(2), ball_support, {.morrison = morrison}).status ==
          SolveStatus::infeasible);
  }
}

TEST_CASE("the approximate variants find the reachable state of least norm") {
  const SupportOracle set = reachable_set(problems::boldyrev_1_1(), {.intervals = 2000});
  for (const auto rule :
       {ApproximateDirection::face_normal, ApproximateDirection::mean_direction}) {
    const HullSolution result = least_norm_point(set, {1.0, 0.0, 0.0}, rule);
    CHECK(result.is_optimal());
    CHECK(result.objective == close_to(std::sqrt(0.00632709418073), 1e-5));
    // The control is -1, +1, -1, with switches at 0.7777 and 2.2938 of 3.
    CHECK(result.witness[510] == close_to(-1, 1e-9));
    CHECK(result.witness[525] == close_to(1, 1e-9));
    CHECK(result.witness[1535] == close_to(-1, 1e-9));
  }
  CHECK(solve_on_support(distance_from({0, 0, 0}), set).objective ==
        close_to(0.00632709418073, 2e-5));
  CHECK_THROWS_WITH_AS((void)reachable_set(problems::boldyrev_2_2()), doctest::Contains("linear"),
                       Error);
}

}  // namespace
}  // namespace costate::testing
