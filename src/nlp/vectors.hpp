#pragma once

// Arithmetic on spans of numbers.

#include <algorithm>
#include <cmath>
#include <span>

namespace costate::detail {

/// The largest of 0 and term(0) ... term(count - 1). Terms that are NaN are passed over.
template <class Term>
[[nodiscard]] double largest_of(std::size_t count, const Term& term) {
  // Two chains hide the latency of each other's comparisons.
  double even = 0;
  double odd = 0;
  for (std::size_t i = 0; i + 1 < count; i += 2) {
    even = std::max(even, term(i));
    odd = std::max(odd, term(i + 1));
  }
  return std::max(count % 2 == 0 ? even : std::max(even, term(count - 1)), odd);
}

[[nodiscard]] double max_norm(std::span<const double> v);
[[nodiscard]] double sum_norm(std::span<const double> v);
[[nodiscard]] double inner_product(std::span<const double> a, std::span<const double> b);
[[nodiscard]] bool are_finite(std::span<const double> v);

/// y += factor · x
inline void add_multiple(std::span<double> y, double factor, std::span<const double> x) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

}  // namespace costate::detail
