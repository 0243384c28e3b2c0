#include "nlp/interior/barrier.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "nlp/interior/constants.hpp"

namespace costate::detail {
namespace {

/// How far a wall stands outside its bound. It shrinks with μ, and stays well below the slack μ / z
/// of an active bound, so x converges to the true bound from inside.
double relaxation(double bound, double mu) {
  // Ipopt's bound_relax_factor.
  constexpr double widest = 1e-8;
  // Below the slack for multipliers up to its inverse.
  constexpr double share_of_mu = 1e-4;
  // About twenty units in the last place, so that the wall differs from the bound.
  constexpr double rounding = 4e-15;
  // A bound such as 1e-12 is there to keep a logarithm defined, and must keep its sign.
  const double most = bound == 0 ? widest : std::min(widest, 1e-2 * std::abs(bound));
  return std::min(most, share_of_mu * mu) + rounding * std::abs(bound);
}

}  // namespace

void Barrier::reset(const Bounds& bounds) {
  mu_ = 1;
  walls_.clear();
  for (Index j = 0; j < bounds.lower.size(); ++j) {
    const bool is_boxed = std::isfinite(bounds.upper[j] - bounds.lower[j]);
    const auto add_wall = [&](double side, double bound) {
      if (!std::isfinite(bound)) return;
      walls_.push_back(
          {j, side, bound - side * relaxation(bound, mu_), bound, is_boxed ? 0 : wb::kappa_d});
    };
    add_wall(1, bounds.lower[j]);
    add_wall(-1, bounds.upper[j]);
  }
}

void Barrier::set_mu(double mu, std::span<const double> x) {
  // A wall that moves in must leave x inside.
  constexpr double most_of_slack = 0.9;
  mu_ = mu;
  for (Wall& wall : walls_) {
    const double excess = wall.side * (wall.bound - wall.limit) - relaxation(wall.bound, mu);
    wall.limit += wall.side * std::max(0.0, std::min(excess, most_of_slack * wall.slack(x)));
  }
  keep_clear_of(x);
}

void Barrier::raise_damping(double damping) {
  for (Wall& wall : walls_) {
    if (wall.damping > 0) wall.damping = std::max(wall.damping, damping);
  }
}

void Barrier::keep_clear_of(std::span<const double> x) {
  // A slack must be two units in the last place, and keep μ / s² far from overflow.
  constexpr double rounding = 5e-16;
  constexpr double share_of_mu = 1e-40;
  for (Wall& wall : walls_) {
    const double least = rounding * std::abs(wall.limit) + share_of_mu * mu_;
    if (wall.slack(x) < least) wall.limit = x[wall.variable] - wall.side * 4 * least;
  }
}

bool Barrier::close_in_on(std::span<const double> x) {
  // A wall stays if x would touch it after the move, or is too far to feel the move.
  constexpr double rounding = 1e-15;
  constexpr double far = 1e3;
  bool has_moved = false;
  for (Wall& wall : walls_) {
    const double clearance = wall.clearance(x);
    const double relaxed_by = wall.side * (wall.bound - wall.limit);
    if (clearance <= rounding * std::abs(wall.bound) || clearance > far * relaxed_by) continue;
    wall.limit = wall.bound;
    has_moved = true;
  }
  return has_moved;
}

double Barrier::gain_outside(const Iterate& iterate) const {
  double gain = 0;
  for (std::size_t b = 0; const Wall& wall : walls_) {
    gain += iterate.z[b++] * std::max(0.0, -wall.clearance(iterate.point.x));
  }
  return gain;
}

void Barrier::move_inside(std::span<double> x) const {
  for (const Wall& wall : walls_) {
    if (wall.clearance(x) < 0) x[wall.variable] += wall.bound - wall.limit;
  }
}

void Barrier::copy_limits(const Barrier& other) {
  const std::size_t shared = std::min(walls_.size(), other.walls_.size());
  for (std::size_t b = 0; b < shared; ++b) walls_[b].limit = other.walls_[b].limit;
}

double Barrier::objective(const Point& point) const {
  // One logarithm serves as many slacks as can be multiplied with no risk of overflow.
  const auto is_moderate = [](double value) { return value > 1e-150 && value < 1e150; };
  double sum = 0;
  double product = 1;
  for (const Wall& wall : walls_) {
    const double slack = wall.slack(point.x);
    sum += wall.damping * slack;
    if (is_moderate(product * slack)) {
      product *= slack;
    } else {
      sum -= std::log(std::exchange(product, 1)) + std::log(slack);
    }
  }
  return point.objective + mu_ * (sum - std::log(product));
}

void Barrier::gradient(const Point& point, std::span<double> gradient) const {
  std::ranges::copy(point.gradient, gradient.begin());
  for (const Wall& wall : walls_) {
    gradient[wall.variable] += mu_ * wall.side * (wall.damping - 1 / wall.slack(point.x));
  }
}

void Barrier::curvature(const Iterate& iterate, std::span<double> diagonal) const {
  std::ranges::fill(diagonal, 0.0);
  for (std::size_t b = 0; const Wall& wall : walls_) {
    diagonal[wall.variable] += iterate.z[b++] / wall.slack(iterate.point.x);
  }
}

void Barrier::complete(const Iterate& iterate, Direction& direction) const {
  for (std::size_t b = 0; const Wall& wall : walls_) {
    const double z = iterate.z[b];
    const double ds = wall.side * direction.x[wall.variable];
    direction.z[b++] = (mu_ - z * ds) / wall.slack(iterate.point.x) - z;
  }
}

double Barrier::fraction_to_boundary() const { return std::clamp(1 - mu_, wb::tau_min, 1 - 1e-12); }

double Barrier::longest_primal_step(std::span<const double> x, std::span<const double> dx) const {
  constexpr double rounding = 3e-16;
  const double tau = fraction_to_boundary();
  double step = 1;
  for (const Wall& wall : walls_) {
    // What is left of the slack must also survive the rounding of x.
    const double room =
        std::min(tau * wall.slack(x), wall.slack(x) - rounding * std::abs(wall.limit));
    const double approach = -wall.side * dx[wall.variable];
    if (step * approach > room) step = room / approach;
  }
  return step;
}

double Barrier::longest_dual_step(std::span<const double> z, std::span<const double> dz) const {
  const double tau = fraction_to_boundary();
  double step = 1;
  for (std::size_t b = 0; b < z.size(); ++b) {
    if (-step * dz[b] > tau * z[b]) step = -tau * z[b] / dz[b];
  }
  return step;
}

void Barrier::safeguard(Iterate& iterate) const {
  for (std::size_t b = 0; const Wall& wall : walls_) {
    const double central = mu_ / wall.slack(iterate.point.x);
    iterate.z[b] =
        std::clamp(iterate.z[b], central * (1 / wb::kappa_sigma), central * wb::kappa_sigma);
    ++b;
  }
}

}  // namespace costate::detail
