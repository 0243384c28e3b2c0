#include "costate/methods/projection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "methods/core/vector.hpp"
#include "tape/checks.hpp"

namespace costate {

Projection box_projection(Bounds bounds) {
  if (bounds.lower.empty()) bounds.lower.resize(bounds.upper.size(), -infinity);
  if (bounds.upper.empty()) bounds.upper.resize(bounds.lower.size(), infinity);
  detail::check_size("upper bounds", bounds.upper.size(), bounds.lower.size());
  for (std::size_t i = 0; i < bounds.lower.size(); ++i) {
    if (!(bounds.lower[i] <= bounds.upper[i])) {
      throw Error(fmt::format("the box is empty: coordinate {} must lie in [{}, {}]", i,
                              bounds.lower[i], bounds.upper[i]));
    }
  }
  return [box = std::move(bounds)](VectorView point) {
    if (box.lower.empty()) return;
    detail::check_size("coordinates for this box", point.size(), box.lower.size());
    for (std::size_t i = 0; i < point.size(); ++i) {
      point[i] = std::clamp(point[i], box.lower[i], box.upper[i]);
    }
  };
}

Projection ball_projection(std::vector<double> center, double radius) {
  using namespace detail::methods;
  if (!(radius >= 0)) throw Error(fmt::format("a ball cannot have the radius {}", radius));
  return [center = std::move(center), radius](VectorView point) {
    detail::check_size("coordinates for this ball", point.size(), center.size());
    const Vector offset = to_vector(point) - center;
    const double distance = norm(offset);
    if (distance > radius) std::ranges::copy(center + (radius / distance) * offset, point.begin());
  };
}

}  // namespace costate
