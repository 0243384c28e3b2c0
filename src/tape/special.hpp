#pragma once

// The values of the operations that <cmath> lacks, or gives only with exceptions or a data race.
// Outside its domain each is NaN.

namespace costate::detail::special {

// Written out in special_formulas.inc.
double sech_squared(double x);
double logistic(double x);
double softplus(double x);
double mills_excess(double x);
double inverse_mills_ratio(double x);
double log_normal_cdf(double x);

// From Boost.Math and the C library.
double lgamma(double x);
double digamma(double x);
double polygamma(double order, double x);
double expint(double x);
double cyl_bessel_j(double order, double x);
double cyl_neumann(double order, double x);
double cyl_bessel_i(double order, double x);
double cyl_bessel_k(double order, double x);
double sph_bessel(double order, double x);

}  // namespace costate::detail::special
