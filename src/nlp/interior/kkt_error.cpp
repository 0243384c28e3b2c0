#include "nlp/interior/kkt_error.hpp"

#include <cmath>

#include "nlp/vectors.hpp"

namespace costate::detail {

KktError::KktError(const StandardForm::Shape& shape, const Barrier& barrier, const Iterate& iterate,
                   std::span<double> scratch) {
  const Point& point = iterate.point;
  std::ranges::copy(point.gradient, scratch.begin());
  add_transposed_product(shape, point, iterate.y, scratch);

  double product_sum = 0;
  for (std::size_t b = 0; const Barrier::Wall& wall : barrier.walls()) {
    const double z = iterate.z[b++];
    scratch[wall.variable] -= wall.side * z;
    const double product = wall.slack(point.x) * z;
    least_product = std::min(least_product, product);
    largest_product = std::max(largest_product, product);
    product_sum += product;
    total += std::abs(product - barrier.mu());
  }
  dual = max_norm(scratch);
  primal = max_norm(point.constraints);
  total += sum_norm(scratch) + sum_norm(point.constraints);

  const auto mean = [](double sum, std::size_t count) {
    return count == 0 ? 0 : sum / static_cast<double>(count);
  };
  constexpr double large_multiplier = 100;
  const double z_sum = sum_norm(iterate.z);
  const double mean_multiplier =
      mean(z_sum + sum_norm(iterate.y), iterate.z.size() + iterate.y.size());
  mean_product = mean(product_sum, iterate.z.size());
  dual_scale = std::max(1.0, mean_multiplier / large_multiplier);
  product_scale = std::max(1.0, mean(z_sum, iterate.z.size()) / large_multiplier);
}

}  // namespace costate::detail
