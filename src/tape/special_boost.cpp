#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/expint.hpp>
#include <boost/math/special_functions/polygamma.hpp>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "tape/special.hpp"

namespace costate::detail::special {
namespace {

namespace policies = boost::math::policies;
// The odd limit makes these instances ours alone: a program's own, with which the linker would
// merge them, may come from another version of Boost or from -ffast-math.
constexpr policies::policy<
    policies::max_series_iterations<100'003>, policies::domain_error<policies::ignore_error>,
    policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
    policies::promote_double<false>>
    as_libm;

constexpr double outside_domain = std::numeric_limits<double>::quiet_NaN();
constexpr double overflow = std::numeric_limits<double>::infinity();
/// The work grows with the order, so a wild one must not be tried.
constexpr double highest_bessel_order = 1e4;
constexpr double highest_polygamma_order = 100;

bool is_whole_number(double x) { return x == std::floor(x); }
bool is_pole_of_gamma(double x) { return x <= 0 && is_whole_number(x); }
bool is_bessel_domain(double order, double x) {
  return std::abs(order) <= highest_bessel_order && !std::isnan(x);
}

/// Boost still throws where a series does not converge.
template <class Evaluate>
double or_nan(Evaluate evaluate) {
  try {
    return evaluate();
  } catch (const std::runtime_error&) {
    return outside_domain;
  }
}

}  // namespace

double lgamma(double x) {
  int sign = 0;  // std::lgamma would put it in a global.
  return ::lgamma_r(x, &sign);
}

double digamma(double x) {
  if (x == 0) return std::copysign(overflow, -x);
  if (is_pole_of_gamma(x)) return outside_domain;
  return std::isfinite(x) ? boost::math::digamma(x, as_libm) : x;
}

double polygamma(double order, double x) {
  if (order == 0) return digamma(x);
  if (!(order > 0 && order <= highest_polygamma_order) || !is_whole_number(order) ||
      std::isnan(x)) {
    return outside_domain;
  }
  const int n = static_cast<int>(order);
  if (is_pole_of_gamma(x)) return n % 2 == 1 && std::isfinite(x) ? overflow : outside_domain;
  return x == overflow ? 0 : or_nan([&] { return boost::math::polygamma(n, x, as_libm); });
}

double expint(double x) {
  if (!std::isfinite(x)) return x < 0 ? -0.0 : x;
  return x == 0 ? -overflow : or_nan([&] { return boost::math::expint(x, as_libm); });
}

double cyl_bessel_j(double order, double x) {
  if (!is_bessel_domain(order, x)) return outside_domain;
  if (is_whole_number(order)) return ::jn(static_cast<int>(order), x);
  if (x < 0) return outside_domain;
  return x == overflow ? 0 : or_nan([&] { return boost::math::cyl_bessel_j(order, x, as_libm); });
}

double cyl_neumann(double order, double x) {
  if (!is_bessel_domain(order, x) || x < 0) return outside_domain;
  if (is_whole_number(order)) return ::yn(static_cast<int>(order), x);
  return x == overflow ? 0 : or_nan([&] { return boost::math::cyl_neumann(order, x, as_libm); });
}

double cyl_bessel_i(double order, double x) {
  if (!is_bessel_domain(order, x) || (x < 0 && !is_whole_number(order))) return outside_domain;
  if (is_whole_number(order)) order = std::abs(order);
  if (x < 0) return (std::fmod(order, 2) == 0 ? 1 : -1) * cyl_bessel_i(order, -x);
  if (x > 800 + std::abs(order)) return overflow;
  return or_nan([&] { return boost::math::cyl_bessel_i(order, x, as_libm); });
}

double cyl_bessel_k(double order, double x) {
  if (!is_bessel_domain(order, x) || x < 0) return outside_domain;
  if (x == 0) return overflow;
  if (x > 800 + std::abs(order)) return 0;
  return or_nan([&] { return boost::math::cyl_bessel_k(std::abs(order), x, as_libm); });
}

double sph_bessel(double order, double x) {
  if (!is_bessel_domain(order, x) || order < 0 || !is_whole_number(order)) return outside_domain;
  if (x < 0) return (std::fmod(order, 2) == 0 ? 1 : -1) * sph_bessel(order, -x);
  if (x == overflow) return 0;
  return or_nan([&] { return boost::math::sph_bessel(static_cast<unsigned>(order), x, as_libm); });
}

}  // namespace costate::detail::special
