#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <boost/math/quadrature/gauss.hpp>

#include "costate/core.hpp"
#include "support/close.hpp"
#include "support/derivatives.hpp"

namespace costate::testing {
namespace {

namespace bm = boost::math;

/// The slope of a distribution function is the density, which Boost gives on `double`.
template <template <class, class> class Distribution, class... Shape>
void check_slope_is_density(double x, Shape... shape) {
  const Distribution<double, bm::policies::policy<>> plain(shape...);
  const Distribution<Var, bm::policies::policy<>> recorded(shape...);
  const auto [value, slope, curvature] =
      derivatives_at(x, [&](Var at) { return cdf(recorded, at); });
  CHECK(value == close_to(cdf(plain, x), 1e-13));
  CHECK(slope == close_to(pdf(plain, x), 1e-12));
  CHECK(derivatives_at(x, [&](Var at) { return pdf(recorded, at); })[1] ==
        close_to(curvature, 1e-10));
}

TEST_CASE("Boost.Math's distributions and lgamma") {
  CHECK(derivatives_at(1, [](Var x) { return cdf(bm::normal_distribution<Var>(), x); })[1] ==
        close_to(0.24197072451914337, 1e-14));
  CHECK(derivatives_at(2.5, [](Var x) { return bm::lgamma(x); })[1] ==
        close_to(0.7031566406452432, 1e-14));
  check_slope_is_density<bm::normal_distribution>(-4.2, 0.5, 1.5);
  check_slope_is_density<bm::lognormal_distribution>(3.1, 0.2, 0.7);
  check_slope_is_density<bm::weibull_distribution>(0.8, 1.7, 2.0);
  check_slope_is_density<bm::gamma_distribution>(2.2, 3.3, 1.1);
  check_slope_is_density<bm::beta_distribution>(0.37, 2.6, 4.1);
  check_slope_is_density<bm::students_t_distribution>(1.3, 5.5);
}

TEST_CASE("Boost.Math's shortcuts are named, and a move of the point passes them") {
  const auto integral = [](Var b) {
    return bm::quadrature::gauss<Var, 7>::integrate([](Var t) { return exp(t); }, Var(0), b);
  };
  const Tape tape = record({0.0}, [&](auto u) { return integral(u[0]); });
  CHECK(find_kinks(tape, {0.0}).size() == 1);
  CHECK_THROWS_AS(outputs_at(tape, {0.0}, {.ties = Ties::move}), BranchChanged);

  const auto [value, slope, curvature] = derivatives_at(0, integral, {.ties = Ties::move});
  CHECK(value == 0);
  CHECK(slope == close_to(1, 1e-15));
  CHECK(curvature == close_to(1, 1e-15));

  const auto at_mean = derivatives_at(
      0, [](Var x) { return cdf(bm::normal_distribution<Var>(), x); }, {.ties = Ties::move});
  CHECK(at_mean[1] == close_to(0.3989422804014327, 1e-15));
}

}  // namespace
}  // namespace costate::testing
