#pragma once

// Arithmetic on spans of numbers.

#include <algorithm>
#include <cmath>
#include <span>

namespace costate::detail {

[[nodiscard]] inline double max_norm(std::span<const double> v) {
  double largest = 0;
  for (const double entry : v) largest = std::max(largest, std::abs(entry));
  return largest;
}

[[nodiscard]] inline double sum_norm(std::span<const double> v) {
  double sum = 0;
  for (const double entry : v) sum += std::abs(entry);
  return sum;
}

[[nodiscard]] inline double inner_product(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

[[nodiscard]] inline bool are_finite(std::span<const double> v) {
  return std::ranges::all_of(v, [](double entry) { return std::isfinite(entry); });
}

/// y += factor · x
inline void add_multiple(std::span<double> y, double factor, std::span<const double> x) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

}  // namespace costate::detail
