#include "nlp/interior/kkt_error.hpp"

#include <cmath>

#include "nlp/interior/constants.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {

KktError::KktError(const Barrier& barrier, const Iterate& iterate, std::span<double> forces) {
  const Point& point = iterate.point;
  add_multiple(forces, 1, point.gradient);

  double product_sum = 0;
  for (std::size_t b = 0; const Barrier::Wall& wall : barrier.walls()) {
    const double z = iterate.z[b++];
    forces[wall.variable] -= wall.side * z;
    const double product = wall.slack(point.x) * z;
    least_product = std::min(least_product, product);
    largest_product = std::max(largest_product, product);
    product_sum += product;
    total += std::abs(product - barrier.mu());
  }
  dual = max_norm(forces);
  primal = max_norm(point.constraints);
  total += sum_norm(forces) + sum_norm(point.constraints);

  const auto mean = [](double sum, std::size_t count) {
    return count == 0 ? 0 : sum / static_cast<double>(count);
  };
  const double z_sum = sum_norm(iterate.z);
  const double mean_multiplier =
      mean(z_sum + sum_norm(iterate.y), iterate.z.size() + iterate.y.size());
  mean_product = mean(product_sum, iterate.z.size());
  dual_scale = std::max(1.0, mean_multiplier / wb::s_max);
  product_scale = std::max(1.0, mean(z_sum, iterate.z.size()) / wb::s_max);
}

}  // namespace costate::detail
