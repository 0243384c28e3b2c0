#include "methods/stages/hamiltonian.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "methods/core/matrix.hpp"

namespace costate::detail::methods {
namespace {

constexpr std::array<double, 1> whole{1};

double rounding_of(double value) { return 1e-14 * std::abs(value); }

}  // namespace

Hamiltonian::Hamiltonian(const Tape& tape, std::vector<Bounded> controls)
    : function_(tape),
      controls_(std::move(controls)),
      is_affine_(is_affine_in(tape, 0, tape.input_count())) {}

double Hamiltonian::value(const Vector& u, const Vector& data) {
  return function_.value(u, data)[0];
}

Vector Hamiltonian::clamped(Vector u) const {
  for (std::size_t j = 0; j < u.size(); ++j) {
    u[j] = std::clamp(u[j], controls_[j].lower, controls_[j].upper);
  }
  return u;
}

// A control in which H does not curve upward heads straight for its bound.
Vector Hamiltonian::newton_step(const Vector& u, const Vector& data,
                                const std::vector<bool>& movable) {
  const Vector slope = function_.gradient(u, data, whole);
  const dense::ConstView bend = is_affine_ ? dense::ConstView{} : function_.hessian(u, data, whole);
  Vector step(u.size());
  std::vector<std::size_t> curved;
  Vector pull;
  for (std::size_t j = 0; j < u.size(); ++j) {
    const double room = (slope[j] > 0 ? controls_[j].lower : controls_[j].upper) - u[j];
    if (!movable[j] || room == 0) continue;
    if (!is_affine_ && bend(j, j) > 0 && bend(j, j) < infinity) {
      curved.push_back(j);
      pull.push_back(-slope[j]);
      step[j] = -slope[j] / bend(j, j);
    } else if (slope[j] != 0) {
      step[j] = std::isinf(room) ? std::copysign(1 + std::abs(u[j]), room) : 2 * room;
    }
  }
  if (curved.size() < 2) return step;
  if (const std::optional<Vector> joint = solve_definite(to_matrix(bend)(curved, curved), pull)) {
    for (std::size_t k = 0; k < curved.size(); ++k) step[curved[k]] = (*joint)[k];
  }
  return step;
}

Vector Hamiltonian::local_minimum(Vector u, const Vector& data, const std::vector<bool>& movable) {
  constexpr int most_iterations = 30;
  constexpr double shortest_share = 1e-6;
  // Newton's next step would be the square of this, which is rounding.
  constexpr double converged = 1e-8;
  if (is_affine_) return clamped(u + newton_step(u, data, movable));
  double height = value(u, data);
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const Vector step = newton_step(u, data, movable);
    const Vector from = u;
    for (double share = 1; share > shortest_share; share /= 4) {
      Vector trial = clamped(from + share * step);
      const double trial_height = value(trial, data);
      if (trial_height <= height + (share == 1 ? rounding_of(height) : 0)) {
        u = std::move(trial);
        height = trial_height;
        break;
      }
    }
    if (max_norm(u - from) <= converged * (1 + max_norm(u))) break;
  }
  return u;
}

// 0 is among them, because costs such as |u| have their kink there.
Vector Hamiltonian::samples(std::size_t control, double present) const {
  constexpr int parts = 8;
  const auto& [name, lower, upper] = controls_[control];
  const double reach = 3 + std::abs(present);
  const double first = std::isinf(lower) ? present - reach : lower;
  const double last = std::isinf(upper) ? present + reach : upper;
  Vector points{std::clamp(0.0, first, last)};
  for (int i = 0; i <= parts; ++i) points.push_back(std::lerp(first, last, 1.0 * i / parts));
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

Vector Hamiltonian::global_minimum(Vector u, const Vector& data) {
  const std::vector<bool> all(u.size(), true);
  u = local_minimum(std::move(u), data, all);
  if (is_affine_) return u;
  double height = value(u, data);
  for (std::size_t j = 0; j < u.size(); ++j) {
    const Vector points = samples(j, u[j]);
    Vector trial = u;
    Vector heights{infinity};
    for (const double point : points) {
      trial[j] = point;
      heights.push_back(value(trial, data));
    }
    heights.push_back(infinity);
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (heights[i] <= heights[i + 1] || heights[i + 2] < heights[i + 1]) continue;
      trial[j] = points[i];
      Vector other = local_minimum(trial, data, all);
      if (const double lower = value(other, data); lower < height - rounding_of(height)) {
        u = std::move(other);
        height = lower;
      }
    }
  }
  return u;
}

std::vector<bool> Hamiltonian::smooth_controls(const Vector& u, const Vector& data) {
  std::vector<bool> is_smooth(u.size());
  if (is_affine_) return is_smooth;
  const dense::ConstView bend = function_.hessian(u, data, whole);
  for (std::size_t j = 0; j < u.size(); ++j) {
    is_smooth[j] = controls_[j].lower < u[j] && u[j] < controls_[j].upper && bend(j, j) > 0;
  }
  return is_smooth;
}

bool is_affine_in_controls(const ControlModel& model, std::size_t first, std::size_t count) {
  const std::size_t input = 1 + model.states.size() + first;
  return is_affine_in(model.dynamics, input, count) && is_affine_in(model.integrands, input, count);
}

std::optional<std::string> why_hamiltonian_is_unbounded(const ControlModel& model) {
  for (std::size_t j = 0; j < model.controls.size(); ++j) {
    const auto& [name, lower, upper] = model.controls[j];
    if (std::isinf(upper - lower) && is_affine_in_controls(model, j, 1)) {
      return "the Hamiltonian has no least value: it is linear in the control " + name +
             ", which lacks a lower or an upper bound";
    }
  }
  return std::nullopt;
}

}  // namespace costate::detail::methods
