#include "methods/core/vector.hpp"

#include <cmath>
#include <numeric>

namespace costate::detail::methods {

Vector to_vector(std::span<const double> numbers) { return {numbers.begin(), numbers.end()}; }

Vector unit_vector(std::size_t size, std::size_t index) {
  Vector unit(size);
  unit[index] = 1;
  return unit;
}

Vector slice(std::span<const double> numbers, std::size_t first, std::size_t count) {
  return to_vector(numbers.subspan(first, count));
}

Vector operator+(Vector a, const Vector& b) {
  add_multiple(a, 1, b);
  return a;
}

Vector operator-(Vector a, const Vector& b) {
  add_multiple(a, -1, b);
  return a;
}

Vector operator-(Vector a) { return -1.0 * std::move(a); }

Vector operator*(double factor, Vector a) {
  for (double& entry : a) entry *= factor;
  return a;
}

Vector masked(Vector a, const std::vector<bool>& keep) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (!keep[i]) a[i] = 0;
  }
  return a;
}

double norm(std::span<const double> a) { return std::sqrt(inner_product(a, a)); }

std::vector<std::size_t> index_range(std::size_t first, std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

}  // namespace costate::detail::methods
