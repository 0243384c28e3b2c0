#include "nlp/vectors.hpp"

#include <array>

#include "dense/products.hpp"

namespace costate::detail {
namespace {

/// In four partial sums, which the processor works on side by side.
template <class Term>
double sum_of(std::size_t count, const Term& term) {
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size()) {
    sums = {sums[0] + term(i), sums[1] + term(i + 1), sums[2] + term(i + 2), sums[3] + term(i + 3)};
  }
  double sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; i < count; ++i) sum += term(i);
  return sum;
}

/// A shorter vector is not worth a call of the kernel.
constexpr std::size_t long_vector = 16;

}  // namespace

double max_norm(std::span<const double> v) {
  if (v.size() >= long_vector) {
    if (const double size = dense::largest_size(v); !std::isnan(size)) return size;
  }
  return largest_of(v.size(), [&](std::size_t i) { return std::abs(v[i]); });
}

double sum_norm(std::span<const double> v) {
  return sum_of(v.size(), [&](std::size_t i) { return std::abs(v[i]); });
}

double inner_product(std::span<const double> a, std::span<const double> b) {
  return sum_of(a.size(), [&](std::size_t i) { return a[i] * b[i]; });
}

bool are_finite(std::span<const double> v) {
  if (v.size() >= long_vector) return !std::isnan(dense::largest_size(v));
  return std::ranges::all_of(v, [](double entry) { return std::isfinite(entry); });
}

}  // namespace costate::detail
