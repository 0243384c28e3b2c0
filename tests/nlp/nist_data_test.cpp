#include <doctest/doctest.h>

#include "bench/nist.hpp"
#include "costate/nlp/solvers.hpp"
#include "support/data.hpp"

namespace costate::testing {

TEST_SUITE("data") {
  TEST_CASE(
      "Levenberg-Marquardt reaches six certified digits in NIST's fits, or says that it has not") {
    const std::vector<nist::Fit> fits = nist::read_fits(data_folder() / "nist");
    REQUIRE(fits.size() == 54);
    int successes = 0;
    for (const nist::Fit& fit : fits) {
      const SolveResult result = solve(fit.problem, *nlp_solver("levenberg-marquardt"));
      INFO(fit.name, ": ", result.reason);
      const bool is_certified = fit.certified_digits(result.x) >= 6;
      CHECK(result.is_optimal() == is_certified);
      successes += is_certified ? 1 : 0;
    }
    CHECK(successes >= 53);
  }

  TEST_CASE("auto reaches six certified digits in NIST's fits by itself") {
    int successes = 0;
    for (const nist::Fit& fit : nist::read_fits(data_folder() / "nist")) {
      successes += fit.certified_digits(solve(fit.problem).x) >= 6 ? 1 : 0;
    }
    CHECK(successes >= 53);
  }
}

}  // namespace costate::testing
