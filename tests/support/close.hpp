#pragma once

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace costate::testing {

/// `CHECK(x == close_to(expected, 1e-13))` allows that error relative to `expected`, or to `floor`
/// if that is larger. With no floor, 0 must be met exactly; `inf` and NaN always must.
struct Close {
  double expected;
  double tolerance;
  double floor;

  friend bool operator==(double actual, const Close& close) {
    if (std::isnan(close.expected)) return std::isnan(actual);
    if (std::isinf(close.expected)) return actual == close.expected;
    return std::abs(actual - close.expected) <=
           close.tolerance * std::max(std::abs(close.expected), close.floor);
  }
};

inline Close close_to(double expected, double tolerance, double floor = 0) {
  return {expected, tolerance, floor};
}

}  // namespace costate::testing

template <>
struct doctest::StringMaker<costate::testing::Close> {
  static String convert(const costate::testing::Close& close) {
    return fmt::format("{} within {}", close.expected, close.tolerance).c_str();
  }
};
