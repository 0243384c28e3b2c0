#include "steps/loop/pieces.hpp"

#include <cmath>

#include "dense/products.hpp"

namespace costate::detail {
namespace {

/// Fewer numbers do not repay the call of a vector kernel.
constexpr std::size_t fewest_for_kernel = 16;

}  // namespace

void add_numbers(const double* from, std::size_t count, double* to) {
  if (count >= fewest_for_kernel) {
    const double one = 1;
    return dense::kernels().add_times_vector(count, 1, 1, from, count, &one, 1, to);
  }
  for (std::size_t k = 0; k < count; ++k) to[k] += from[k];
}

bool has_nan(std::span<const double> numbers) {
  if (numbers.size() >= fewest_for_kernel && !std::isnan(dense::largest_size(numbers)))
    return false;
  return std::ranges::any_of(numbers, [](double x) { return std::isnan(x); });
}

}  // namespace costate::detail
