#include "methods/projected/metric.hpp"

#include <algorithm>
#include <cmath>

namespace costate::detail::methods {

DiagonalMetric::DiagonalMetric(Subproblem& subproblem, Kind kind)
    : subproblem_(subproblem),
      // Projecting in one metric and stepping in another would stop at the wrong point. Only for a
      // box are the projections the same.
      kind_(subproblem.is_box() ? kind : Kind::identity),
      entries_(subproblem.problem().variable_count(), 1.0),
      squared_moves_(entries_.size()),
      squared_changes_(entries_.size()) {}

void DiagonalMetric::observe(const Iterate& from, const Iterate& to) {
  if (steps_to_wait_ > 0) --steps_to_wait_;
  if (kind_ != Kind::secant) return;
  constexpr double retained = 0.98;
  const Vector move = to.x - from.x;
  const Vector change = to.gradient - from.gradient;
  const double weight = 1 / inner_product(move, move);
  for (std::size_t i = 0; i < move.size(); ++i) {
    if (move[i] == 0) continue;
    squared_moves_[i] = retained * squared_moves_[i] + weight * move[i] * move[i];
    squared_changes_[i] = retained * squared_changes_[i] + weight * change[i] * change[i];
  }
}

void DiagonalMetric::renew(const Iterate& at) {
  if (kind_ == Kind::identity || steps_to_wait_ > 0) return;
  const Vector diagonal = kind_ == Kind::hessian ? hessian_diagonal(at) : secant_diagonal();
  const double mean = sum_norm(diagonal) / static_cast<double>(diagonal.size());
  if (!(mean > 0) || !std::isfinite(mean)) return;
  steps_to_wait_ = kind_ == Kind::hessian ? 20 + 10 * diagonal.size() : 100;
  // Where there is no curvature to go by, the mean stands in.
  std::ranges::transform(diagonal, entries_.begin(), [&](double entry) {
    return std::abs(entry) > 1e-12 * mean ? std::abs(entry) / mean : 1;
  });
}

Vector DiagonalMetric::hessian_diagonal(const Iterate& at) const {
  Vector diagonal(at.x.size());
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    diagonal[i] = subproblem_.hessian_times(at, unit_vector(diagonal.size(), i))[i];
  }
  return diagonal;
}

// Coupling between the unknowns makes these ratios erratic, so each goes only half way, on a
// logarithmic scale.
Vector DiagonalMetric::secant_diagonal() const {
  Vector diagonal(entries_.size());
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    if (squared_moves_[i] > 0)
      diagonal[i] = std::pow(squared_changes_[i] / squared_moves_[i], 0.25);
  }
  return diagonal;
}

}  // namespace costate::detail::methods
