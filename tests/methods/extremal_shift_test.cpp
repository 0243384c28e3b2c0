#include "costate/methods/extremal_shift.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "support/close.hpp"

namespace costate::testing {
namespace {

using Numbers = std::vector<double>;

Numbers transposed_product(ConstVectorView l) {
  return {l[0] + 2 * l[1], 2 * l[0] - l[1], 3 * l[1] - l[0]};
}

/// Ax = (4, 1) with ‖x‖∞ <= p.
LeastParameterProblem least_box() {
  return {.map =
              [](double, ConstVectorView x) {
                return Numbers{x[0] + 2 * x[1] - x[2], 2 * x[0] - x[1] + 3 * x[2]};
              },
          .target = [](double) { return Numbers{4, 1}; },
          .maximizer =
              [](double p, ConstVectorView l) {
                Numbers x = transposed_product(l);
                for (double& entry : x) entry = std::copysign(p, entry);
                return x;
              },
          .map_depends_on_parameter = false};
}

SolveOptions rising_below(double optimum) {
  return {.callback = [optimum, last = 0.0](const Progress& progress) mutable {
    CHECK(progress.objective >= std::exchange(last, progress.objective));
    CHECK(progress.objective <= optimum * (1 + 1e-13));
    return true;
  }};
}

TEST_CASE("the least box, from below") {
  const LeastParameter result = least_parameter(least_box(), {.solve = rising_below(1.3)});
  CHECK(result.status == SolveStatus::optimal);
  CHECK(result.parameter == close_to(1.3, 1e-8));
  CHECK(result.x[2] == close_to(-0.1, 1e-7));
}

TEST_CASE("the plain method gets there too, slowly and with no points kept") {
  SolveOptions options = rising_below(1.3);
  options.tolerance = 1e-2;
  const LeastParameter result =
      least_parameter(least_box(), {.hull_step = false, .solve = options});
  CHECK(result.status == SolveStatus::optimal);
  CHECK(result.parameter == close_to(1.3, 2e-2));
  CHECK(result.points.empty());
}

TEST_CASE("the least ball") {
  LeastParameterProblem problem = least_box();
  problem.maximizer = [](double p, ConstVectorView l) {
    const Numbers x = transposed_product(l);
    const double scale = p / std::hypot(x[0], x[1], x[2]);
    return Numbers{scale * x[0], scale * x[1], scale * x[2]};
  };
  const double optimum = std::sqrt(762.0) / 15;
  const LeastParameter result = least_parameter(problem, {.solve = rising_below(optimum)});
  CHECK(result.status == SolveStatus::optimal);
  CHECK(result.parameter == close_to(optimum, 1e-7));
}

TEST_CASE("a map and a target that depend on p") {
  // (1 + p)Ax = (2 + p)(4, 1) needs p(1 + p) >= 1.3(2 + p).
  LeastParameterProblem problem = least_box();
  problem.map = [plain = problem.map](double p, ConstVectorView x) {
    const Numbers y = plain(p, x);
    return Numbers{(1 + p) * y[0], (1 + p) * y[1]};
  };
  problem.target = [](double p) { return Numbers{4 * (2 + p), 2 + p}; };
  problem.map_depends_on_parameter = true;
  const double optimum = 0.15 + std::sqrt(0.15 * 0.15 + 2.6);
  const LeastParameter result = least_parameter(problem, {.solve = rising_below(optimum)});
  CHECK(result.status == SolveStatus::optimal);
  CHECK(result.parameter == close_to(optimum, 1e-7));
}

TEST_CASE("equations that no p makes solvable") {
  LeastParameterProblem problem = least_box();
  problem.highest = 1;
  CHECK(least_parameter(problem).status == SolveStatus::infeasible);
  CHECK_THROWS_AS((void)least_parameter({}), Error);
}

TEST_CASE("the narrowest tube, from below") {
  const auto center = [](double t) {
    return Numbers{2 + std::sin(std::numbers::pi * t), 2 + std::cos(std::numbers::pi * t)};
  };
  const BilinearSystem system{
      .a = [](double) { return std::vector<Numbers>{{-0.5, 0.3}, {0.2, -0.4}}; },
      .b = [](double) { return std::vector<Numbers>{{1, -0.5}, {0.25, 1}}; },
      .controls = {{-0.5, -0.5}, {0.5, 0.5}},
      .initial_state = {2, 3},
      .last_time = 2};
  const NarrowestTube tube = narrowest_tube(
      system, box_tube(center), {.intervals = 50, .shift = {.solve = rising_below(0.66027968)}});
  CHECK(tube.status == SolveStatus::optimal);
  CHECK(tube.parameter == close_to(0.66027967, 1e-6));

  for (std::size_t k = 0; k < 50; ++k) {
    const Numbers& z = tube.states[k];
    const Numbers& next = tube.states[k + 1];
    const Numbers& u = tube.controls[k];
    const double rate =
        (u[0] - 0.5) * (z[0] + next[0]) / 2 + (0.3 - 0.5 * u[1]) * (z[1] + next[1]) / 2;
    CHECK(next[0] == close_to(z[0] + 0.04 * rate, 1e-7));
    CHECK(std::abs(z[1] - center(tube.times[k])[1]) <= tube.parameter + 1e-12);
  }
  CHECK(tube.controls[20][1] == close_to(-0.5, 1e-4));
  CHECK(tube.controls[22][1] == close_to(0.5, 1e-4));
}

}  // namespace
}  // namespace costate::testing
