#include "costate/nlp/sensitivity.hpp"

#include <cmath>

#include "nlp/problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

Sensitivity sensitivity_of(const Problem& stated) {
  CompiledProblem problem(stated);
  return sensitivity(problem, solve(problem));
}

bool warns_of(const Sensitivity& result, std::string_view text) {
  return std::ranges::any_of(result.warnings, [&](const std::string& warning) {
    return warning.find(text) != std::string::npos;
  });
}

TEST_CASE("sensitivities agree with differences of solves, for a minimum and for a maximum") {
  for (const double sign : {1, -1}) {
    const auto model = [&](Vars x, Vars p) {
      return std::array{sign * (p[0] * x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]),
                        x[0] * x[1] * x[2] * x[3] - p[1] * p[1],
                        x[0] * x[0] + p[2] * x[1] * x[1] + x[2] * x[2] + x[3] * x[3],
                        x[1] + p[0] * x[2]};
    };
    const std::vector<double> parameters{1, 5, 1};
    CompiledProblem problem({record({1, 5, 5, 1}, parameters, model),
                             sign > 0 ? Sense::minimize : Sense::maximize,
                             hs071().variable_bounds,
                             {{0, 40, 0}, {infinity, 40, 50}}});
    const Sensitivity result = sensitivity(problem, solve(problem));
    CHECK(result.warnings.empty());
    REQUIRE(result.derivatives.size() == 3);
    for (std::size_t k = 0; k < 3; ++k) {
      constexpr double step = 1e-4;
      const auto solved = [&](double change) {
        std::vector<double> moved = parameters;
        moved[k] += change;
        problem.set_parameters(moved);
        return solve(problem, {.tolerance = 1e-11});
      };
      const SolveResult below = solved(-step);
      const SolveResult above = solved(step);
      const auto difference = [](double low, double high) {
        return close_to((high - low) / (2 * step), 1e-6, 1);
      };
      const Sensitivity::Derivative& by = result.derivatives[k];
      CHECK(by.objective == difference(below.objective, above.objective));
      for (std::size_t j = 0; j < 4; ++j) CHECK(by.x[j] == difference(below.x[j], above.x[j]));
      for (std::size_t i = 0; i < 3; ++i) {
        CHECK(by.multipliers[i] == difference(below.multipliers[i], above.multipliers[i]));
      }
    }
  }
}

TEST_CASE("a bound that barely holds is told from one that barely does not, and a tie is named") {
  const auto at = [](double p) {
    const Tape tape = record({1}, {p}, [](Vars x, Vars q) { return pow(x[0] - q[0], 2); });
    return sensitivity_of({.tape = tape, .variable_bounds = {{0}, {}}});
  };
  CHECK(at(1e-6).derivatives[0].x[0] == close_to(1, 1e-12));
  CHECK(at(-1e-6).derivatives[0].x[0] == 0);
  CHECK(at(1e-6).warnings.empty());
  CHECK(at(-1e-6).warnings.empty());
  CHECK(warns_of(at(0), "the bound of variable 'u1' is reached but bears no force"));
}

TEST_CASE("dependent constraints and a flat objective are named, and what is unique is given") {
  const auto twins = [](Vars x, Vars p) {
    return std::array{x[0] * x[0] + x[1] * x[1], x[0] + x[1] - p[0],
                      0.3 * (x[0] + x[1] - p[0] - p[1])};
  };
  const Sensitivity dependent = sensitivity_of(
      {.tape = record({0, 0}, {2, 0}, twins), .constraint_bounds = {{0, 0}, {0, 0}}});
  CHECK(warns_of(dependent, "dependent"));
  CHECK(dependent.derivatives[0].x[0] == close_to(0.5, 1e-8));
  CHECK(dependent.derivatives[0].objective == close_to(2, 1e-8));
  // Any change of the second parameter makes the problem infeasible.
  CHECK(std::isnan(dependent.derivatives[1].objective));
  CHECK(warns_of(dependent, "no derivative by"));

  const Sensitivity flat = sensitivity_of({record(
      {0, 0}, {2}, [](Vars x, Vars p) { return pow(x[0] + 0.3 * x[1] - p[0], 2) + p[0]; })});
  CHECK(warns_of(flat, "flat"));
  CHECK(flat.derivatives[0].objective == close_to(1, 1e-8));
}

TEST_CASE("sensitivities are refused at a point that is no optimum") {
  CompiledProblem problem({record({0}, {1}, [](Vars x, Vars p) { return cosh(x[0] - p[0]); })});
  CHECK_THROWS_WITH_AS((void)sensitivity(problem, solve(problem, {.max_iterations = 0})),
                       doctest::Contains("iteration-limit"), Error);
  const SolveResult old = solve(problem);
  problem.set_parameters({2});
  CHECK_THROWS_WITH_AS((void)sensitivity(problem, old), doctest::Contains("solve it again"), Error);
}

}  // namespace
}  // namespace costate::testing
