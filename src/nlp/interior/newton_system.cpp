#include "nlp/interior/newton_system.hpp"

#include <algorithm>
#include <cmath>

#include "nlp/interior/constants.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {
namespace {

// Relative residuals of a solve.
constexpr double good_residual = 1e-10;
constexpr double usable_residual = 1e-5;

SymmetricPattern newton_pattern(const StandardForm::Shape& shape) {
  SymmetricPattern pattern = saddle_point_pattern(shape.variable_count(), shape.constraint_count,
                                                  shape.hessian, shape.jacobian);
  pattern.variable_count = shape.staged_count;
  pattern.slack_count = shape.slack_count;
  return pattern;
}

}  // namespace

NewtonSystem::NewtonSystem(StandardForm& form, const Barrier& barrier)
    : form_(&form),
      barrier_(&barrier),
      n_(form.shape().variable_count()),
      m_(form.shape().constraint_count),
      solver_(newton_pattern(form.shape())),
      values_(n_ + m_ + form.shape().hessian.size() + form.shape().jacobian.size()),
      sigma_(n_),
      barrier_gradient_(n_),
      right_side_(n_ + m_),
      solution_(n_ + m_) {}

void NewtonSystem::reset() {
  solver_.reset_pivoting();
  last_delta_ = 0;
  was_convex_ = false;
  singular_streak_ = 0;
}

std::span<double> NewtonSystem::hessian_values() {
  return std::span(values_).subspan(n_ + m_, form_->shape().hessian.size());
}

std::span<double> NewtonSystem::jacobian_values() {
  return std::span(values_).last(form_->shape().jacobian.size());
}

NewtonSystem::Inertia NewtonSystem::factorize(double delta, double epsilon) {
  for (std::size_t j = 0; j < n_; ++j) values_[j] = sigma_[j] + delta;
  std::ranges::fill(std::span(values_).subspan(n_, m_), -epsilon);
  const auto negatives = solver_.factorize(values_);
  // Too few negative eigenvalues can only come from a Jacobian without full rank.
  if (!negatives || *negatives < m_) return Inertia::singular;
  return *negatives == m_ ? Inertia::right : Inertia::negative_curvature;
}

double NewtonSystem::solve(const Iterate& iterate, std::span<const double> constraints,
                           Direction& step) {
  for (std::size_t i = 0; i < m_; ++i) right_side_[n_ + i] = -constraints[i];
  const double residual = solver_.solve(right_side_, solution_);
  std::ranges::copy(std::span(solution_).first(n_), step.x.begin());
  std::ranges::copy(std::span(solution_).last(m_), step.y.begin());
  barrier_->complete(iterate, step);
  return residual;
}

bool NewtonSystem::solve_for(const Iterate& iterate, std::span<const double> constraints,
                             Direction& step) {
  return solve(iterate, constraints, step) <= usable_residual;
}

NewtonSystem::Inertia NewtonSystem::try_step(const Iterate& iterate, double delta, double epsilon,
                                             Direction& step) {
  double residual = infinity;
  do {
    const Inertia inertia = factorize(delta, epsilon);
    if (inertia != Inertia::right) return inertia;
    residual = solve(iterate, iterate.point.constraints, step);
  } while (residual > good_residual && solver_.pivot_more_strictly());
  const bool is_singular = residual > usable_residual || (epsilon == 0 && cancels_itself(step.y));
  return is_singular ? Inertia::singular : Inertia::right;
}

// Rounding can turn the zero pivot of dependent constraints into a tiny one of the right sign. The
// sign of that is a huge dy, whose terms in Jᵀ dy cancel.
bool NewtonSystem::cancels_itself(std::span<const double> dy) {
  constexpr double huge = 1e10;
  const std::span<const double> jacobian = jacobian_values();
  const double right_size = max_norm(std::span(right_side_).first(n_));
  if (max_norm(jacobian) * max_norm(dy) <= huge * right_size) return false;
  const std::span<double> product = std::span(solution_).first(n_);
  std::ranges::fill(product, 0.0);
  double largest_term = 0;
  for (std::size_t k = 0; const auto [i, j] : form_->shape().jacobian) {
    const double term = jacobian[k++] * dy[i];
    product[j] += term;
    largest_term = std::max(largest_term, std::abs(term));
  }
  return largest_term > huge * std::max(max_norm(product), right_size);
}

double NewtonSystem::next_delta(double delta) const {
  // Beyond this the last correction is no guide, and δ grows as fast as at first.
  constexpr double far = 1e5;
  if (delta == 0) {
    return last_delta_ == 0 ? wb::delta_w_0
                            : std::max(wb::delta_w_min, wb::kappa_w_minus * last_delta_);
  }
  const bool is_far_from_last = last_delta_ == 0 || delta > far * last_delta_;
  return delta * (is_far_from_last ? wb::kappa_w_plus_bar : wb::kappa_w_plus);
}

void NewtonSystem::fill_matrix(const Iterate& iterate) {
  form_->hessian(iterate.point.x, 1, iterate.y, hessian_values());
  std::ranges::copy(iterate.point.jacobian, jacobian_values().begin());
  barrier_->curvature(iterate, sigma_);
}

bool NewtonSystem::has_negative_curvature(const Iterate& iterate) {
  // Enough that a flat direction, or a repeated constraint, does not count as a saddle.
  constexpr double slight_curvature = 1e-6;
  constexpr double slight_dependence = 1e-10;
  if (was_convex_) return false;
  fill_matrix(iterate);
  return factorize(slight_curvature, slight_dependence) == Inertia::negative_curvature;
}

bool NewtonSystem::find_step(const Iterate& iterate, std::span<const double> forces,
                             Direction& step) {
  fill_matrix(iterate);
  barrier_->gradient(iterate.point, barrier_gradient_);
  for (std::size_t j = 0; j < n_; ++j) right_side_[j] = -(barrier_gradient_[j] + forces[j]);

  // Constraints that were dependent three times running are taken to stay so.
  const double small_epsilon = wb::delta_c * std::pow(barrier_->mu(), wb::kappa_c);
  double epsilon = singular_streak_ >= 3 || m_ > n_ ? small_epsilon : 0;
  double delta = 0;
  while (delta <= wb::delta_w_max) {
    const Inertia inertia = try_step(iterate, delta, epsilon, step);
    if (inertia == Inertia::right) {
      was_convex_ = delta == 0;
      if (delta > 0) last_delta_ = delta;
      singular_streak_ = epsilon > 0 ? singular_streak_ + 1 : 0;
      return true;
    }
    if (inertia == Inertia::singular && epsilon == 0 && m_ > 0) {
      epsilon = small_epsilon;
    } else {
      // If ε alone did not help, the fault may lie with the curvature alone.
      if (delta == 0 && singular_streak_ < 3 && m_ <= n_) epsilon = 0;
      delta = next_delta(delta);
    }
  }
  last_delta_ = 0;
  return false;
}

void NewtonSystem::estimate_multipliers(Iterate& iterate) {
  std::ranges::fill(iterate.y, 0.0);
  if (m_ == 0 || m_ > n_) return;
  std::ranges::fill(hessian_values(), 0.0);
  std::ranges::copy(iterate.point.jacobian, jacobian_values().begin());
  std::ranges::fill(sigma_, 1.0);
  if (factorize(0, 0) != Inertia::right) return;

  std::ranges::fill(right_side_, 0.0);
  add_multiple(std::span(right_side_).first(n_), -1, iterate.point.gradient);
  for (std::size_t b = 0; const Barrier::Wall& wall : barrier_->walls()) {
    right_side_[wall.variable] += wall.side * iterate.z[b++];
  }
  const double residual = solver_.solve(right_side_, solution_);
  const std::span<const double> y = std::span(solution_).last(m_);
  if (residual <= usable_residual && max_norm(y) <= wb::lambda_max) {
    std::ranges::copy(y, iterate.y.begin());
  }
}

}  // namespace costate::detail
