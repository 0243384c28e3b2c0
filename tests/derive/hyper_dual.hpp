#pragma once

#include <cmath>

namespace costate::testing {

/// value + a ε₁ + b ε₂ + ab ε₁ε₂, where ε₁² = ε₂² = 0 (Fike and Alonso). It gives first and second
/// derivatives that owe nothing to the library.
struct HyperDual {
  double value = 0;
  double a = 0;
  double b = 0;
  double ab = 0;

  /// f of this number, from f, f' and f'' at its value.
  [[nodiscard]] HyperDual through(double f, double slope, double curvature) const {
    return {f, slope * a, slope * b, slope * ab + curvature * a * b};
  }

  friend HyperDual operator+(HyperDual x, HyperDual y) {
    return {x.value + y.value, x.a + y.a, x.b + y.b, x.ab + y.ab};
  }
  friend HyperDual operator*(double c, HyperDual x) { return x.through(c * x.value, c, 0); }
  friend HyperDual operator-(HyperDual x, HyperDual y) { return x + -1.0 * y; }
  friend HyperDual operator*(HyperDual x, HyperDual y) {
    return {x.value * y.value, x.a * y.value + x.value * y.a, x.b * y.value + x.value * y.b,
            x.ab * y.value + x.a * y.b + x.b * y.a + x.value * y.ab};
  }
  friend HyperDual operator/(HyperDual x, HyperDual y) {
    const double r = 1 / y.value;
    return x * y.through(r, -r * r, 2 * r * r * r);
  }
  friend HyperDual sin(HyperDual x) {
    return x.through(std::sin(x.value), std::cos(x.value), -std::sin(x.value));
  }
  friend HyperDual cosh(HyperDual x) {
    return x.through(std::cosh(x.value), std::sinh(x.value), std::cosh(x.value));
  }
  friend HyperDual max(HyperDual x, HyperDual y) { return x.value < y.value ? y : x; }
};

}  // namespace costate::testing
