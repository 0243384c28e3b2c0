#include "methods/roots/quasi_newton.hpp"

#include <deque>
#include <utility>

namespace costate::detail::methods {
namespace {

/// The part of `v` that is orthogonal to all of `others`.
Vector orthogonal_part(Vector v, std::deque<Vector> others) {
  for (auto axis = others.begin(); axis != others.end(); ++axis) {
    const double size = inner_product(*axis, *axis);
    if (size == 0) continue;
    for (auto later = axis + 1; later != others.end(); ++later) {
      add_multiple(*later, -inner_product(*later, *axis) / size, *axis);
    }
    add_multiple(v, -inner_product(v, *axis) / size, *axis);
  }
  return v;
}

/// D += (Δg − DΔz)wᵀ/(wᵀΔz), with w the part of Δz that is orthogonal to the differences kept.
/// Those are given up, oldest first, while they leave too little of Δz to divide by.
void update_inverse(Matrix& inverse, std::deque<Vector>& kept, const Vector& move,
                    const Vector& change) {
  constexpr double least_share = 0.1;
  if (max_norm(change) == 0) return;
  Vector w = orthogonal_part(change, kept);
  while (!kept.empty() && norm(w) < least_share * norm(change)) {
    kept.pop_front();
    w = orthogonal_part(change, kept);
  }
  const Vector miss = (1 / inner_product(w, change)) * (move - inverse * change);
  inverse.noalias() += as_column(miss) * as_column(w).transpose();
  kept.push_back(change);
  if (kept.size() == move.size()) kept.pop_front();
}

}  // namespace

std::optional<Matrix> estimate_inverse_jacobian(Residuals& residuals, const Vector& g,
                                                const Vector& steps) {
  const std::optional<Vector> z = residuals(g);
  Matrix jacobian(std::ssize(g), std::ssize(g));
  for (std::size_t j = 0; j < g.size(); ++j) {
    if (!z || residuals.is_done()) return std::nullopt;
    const std::optional<Vector> moved = residuals(g + steps[j] * unit_vector(g.size(), j));
    if (!moved) return std::nullopt;
    jacobian.col(eigen_index(j)) = as_column(*moved - *z) / steps[j];
  }
  return inverse(jacobian);
}

Vector follow_quasi_newton(Residuals& residuals, Vector g, Matrix inverse_jacobian) {
  constexpr int most_failures = 5;
  // Of the fall that a linear function would give.
  constexpr double least_fall = 0.1;
  if (residuals.is_done()) return g;
  std::optional<Vector> z = residuals(g);
  std::deque<Vector> kept;
  double share = 1;
  for (int failures = 0; z && failures < most_failures && !residuals.is_done();) {
    const Vector move = -share * (inverse_jacobian * *z);
    if (!are_finite(move)) break;
    std::optional<Vector> next = residuals(g + move);
    if (!next || !(norm(*next) < (1 - least_fall * share) * norm(*z))) {
      ++failures;
      share /= 3;
      continue;
    }
    update_inverse(inverse_jacobian, kept, move, *next - *z);
    g = g + move;
    z = std::move(next);
    failures = 0;
    share = 1;
  }
  return g;
}

}  // namespace costate::detail::methods
