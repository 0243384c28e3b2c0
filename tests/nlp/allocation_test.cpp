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

}  // namespace costate::testing
