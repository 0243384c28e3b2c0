#include <doctest/doctest.h>

#include "nlp/problems.hpp"
#include "support/allocations.hpp"

namespace costate::testing {

TEST_CASE("the interior-point method allocates nothing inside an iteration") {
  for (const Problem& problem : {hs071(), rosenbrock(), double_integrator(300, 1.0 / 9)}) {
    std::size_t at_first = 0;
    std::size_t at_last = 0;
    const auto count = [&](const Progress& progress) {
      (progress.iteration == 0 ? at_first : at_last) = allocation_count();
      return true;
    };
    REQUIRE(solve(problem, InteriorPoint(), {.callback = count}).is_optimal());
    CHECK(at_first > 0);
    CHECK(at_last == at_first);
  }
}

TEST_CASE("a warm solve allocates only its result") {
  CompiledProblem problem(double_integrator(300, 0.12));
  SolveResult result = solve(problem);
  problem.set_warm_start(result);
  problem.set_variable_bounds(double_integrator(300, 0.121).variable_bounds);
  const std::size_t before = allocation_count();
  problem.set_warm_start(result);
  result = solve(problem);
  // Four vectors, the reason, the list of attempts, and the best point in case it is cut short.
  CHECK(allocation_count() - before <= 7);
  CHECK(result.is_optimal());
  CHECK(result.iterations > 0);
}

}  // namespace costate::testing
