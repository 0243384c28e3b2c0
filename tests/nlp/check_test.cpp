// The check that stands between a solver's claim and the status `optimal`.

#include <utility>

#include "nlp/problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

class Claimant final : public Solver {
 public:
  explicit Claimant(Candidate claim) : claim_(std::move(claim)) {}
  [[nodiscard]] std::string name() const override { return "claimant"; }
  [[nodiscard]] Candidate run(CompiledProblem& /*problem*/, Monitor& /*monitor*/) const override {
    return claim_;
  }

 private:
  Candidate claim_;
};

SolveResult claim(const Problem& problem, std::vector<double> x,
                  std::vector<double> multipliers = {}) {
  return solve(problem,
               Claimant({SolveStatus::optimal, "done", std::move(x), std::move(multipliers)}));
}

/// Minimise (x - 2)² + y² with x ≤ 1, as a constraint that is given twice.
Problem twice_constrained() {
  return {.tape = record({0, 0},
                         [](Vars x) {
                           return std::array{pow(x[0] - 2, 2) + x[1] * x[1], x[0] + 0, x[0] + 0};
                         }),
          .constraint_bounds = {{}, {1, 1}}};
}

TEST_CASE("a true claim is upheld, with multipliers estimated where they are missing or wrong") {
  for (const std::vector<double>& given : {std::vector<double>{}, {2, 0}, {-5, 1}}) {
    const SolveResult result = claim(twice_constrained(), {1, 0}, given);
    REQUIRE(result.is_optimal());
    CHECK(result.multipliers[0] + result.multipliers[1] == close_to(2, 1e-6));
    CHECK(std::min(result.multipliers[0], result.multipliers[1]) >= 0);
  }
}

TEST_CASE("false claims are not") {
  const SolveResult outside = claim(twice_constrained(), {2, 0});
  CHECK(outside.status == SolveStatus::stalled);
  CHECK(outside.violation == 1);
  CHECK(mentions(outside, "constraint 1 is violated"));
  // Not stationary; and stationary only with the multiplier of an inactive constraint.
  CHECK_FALSE(claim(twice_constrained(), {1, 1e-4}).is_optimal());
  CHECK_FALSE(claim(twice_constrained(), {0, 0}, {4, 0}).is_optimal());
}

TEST_CASE("a bound or a constraint that pulls the wrong way is not active") {
  const Tape tape = record({0}, [](Vars x) { return std::array{x[0] + 0, 2 * x[0]}; });
  CHECK_FALSE(claim({.tape = tape, .variable_bounds = {{0}, {1}}}, {1}).is_optimal());
  CHECK(claim({.tape = tape, .variable_bounds = {{0}, {1}}}, {0}).is_optimal());
  CHECK_FALSE(claim({.tape = tape, .constraint_bounds = {{0}, {2}}}, {1}, {-0.5}).is_optimal());
  CHECK(claim({.tape = tape, .constraint_bounds = {{0}, {2}}}, {0}).is_optimal());
}

TEST_CASE("neither a huge constant, a huge neighbour nor huge multipliers hide a slope") {
  CHECK_FALSE(claim({record({0}, [](Vars x) { return 1e15 + x[0] * x[0]; })}, {1}).is_optimal());
  const Problem neighbour{record({0, 0}, [](Vars x) { return 1e12 * x[0] + x[1] * x[1]; }),
                          Sense::minimize,
                          {{0, -infinity}, {}}};
  CHECK_FALSE(claim(neighbour, {0, 1}).is_optimal());
  const Problem twins{
      .tape = record({0, 0}, [](Vars x) { return std::array{x[0] + 0, x[0] + x[1], x[0] + x[1]}; }),
      .constraint_bounds = {{0, 0}, {0, 0}}};
  for (const double huge : {1e9, 1e20})
    CHECK_FALSE(claim(twins, {0, 0}, {huge, -huge}).is_optimal());
}

TEST_CASE("a kink is not mistaken for rounding error") {
  const Problem ridge{
      record({0, 0}, [](Vars x) { return 10 * abs(x[0] - x[1]) + pow(x[0] + x[1] - 2, 2); })};
  CHECK_FALSE(claim(ridge, {0.5, 0.5}).is_optimal());
}

TEST_CASE("a solve that stalls is told of a kink only if there is one") {
  const auto mentions_kink = [](auto objective) {
    return claim(Problem{record({0}, objective)}, {0.5}).reason.find("kink of 'max'") !=
           std::string::npos;
  };
  CHECK(mentions_kink([](Vars x) { return max(x[0], -x[0]); }));
  CHECK_FALSE(mentions_kink([](Vars x) { return x[0] * x[0]; }));
}

TEST_CASE("the nearest double to a very sharp minimum passes") {
  const Problem sharp{record({1}, [](Vars x) { return 1e14 * pow(x[0] * x[0] - 2, 2); })};
  CHECK(claim(sharp, {std::sqrt(2.0)}).is_optimal());
  CHECK_FALSE(claim(sharp, {std::sqrt(2.0) + 1e-11}).is_optimal());
}

TEST_CASE("an answer of the wrong size is an error") {
  CHECK_THROWS_AS(claim(twice_constrained(), {1}), Error);
  CHECK_THROWS_AS(claim(twice_constrained(), {1, 0}, {2}), Error);
}

TEST_CASE("a tiny objective is judged in its own unit, and a flat optimum still passes") {
  const Problem tiny{record({0}, [](Vars x) { return 1 + 1e-9 * pow(x[0] - 3, 2); })};
  CHECK_FALSE(claim(tiny, {0}).is_optimal());
  CHECK_FALSE(claim(tiny, {2.999}).is_optimal());
  CHECK(claim(tiny, {3}).is_optimal());
  CHECK(claim({record({1e-9}, [](Vars x) { return x[0] * x[0]; })}, {1e-9}).is_optimal());
  CHECK(claim({record({1e-4}, [](Vars x) { return pow(x[0], 4); })}, {1e-4}).is_optimal());
  const Problem level{record({0.7}, [](Vars x) { return pow(sin(x[0]), 2) + pow(cos(x[0]), 2); })};
  CHECK(claim(level, {0.7}).is_optimal());
}

}  // namespace
}  // namespace costate::testing
