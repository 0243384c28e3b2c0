#include "nlp/interior/elastic_problem.hpp"

#include <algorithm>
#include <cmath>

namespace costate::detail {

ElasticProblem::ElasticProblem(StandardForm& original)
    : original_(&original),
      n_(original.shape().variable_count()),
      m_(original.shape().constraint_count),
      original_point_(original.make_point()),
      anchor_(n_),
      weights_(n_) {
  Shape& form = mutable_shape();
  form = original.shape();
  form.staged_count = form.slack_count = 0;  // No equation is left that determines a state.
  form.bounds.lower.resize(n_ + 2 * m_, 0.0);
  form.bounds.upper.resize(n_ + 2 * m_, infinity);
  for (std::size_t k = 0; k < 2 * m_; ++k) {
    form.jacobian.push_back({static_cast<Index>(k % m_), static_cast<Index>(n_ + k)});
  }
  for (Index j = 0; j < n_; ++j) form.hessian.push_back({j, j});
}

void ElasticProblem::set_anchor(std::span<const double> x) {
  for (std::size_t j = 0; j < n_; ++j) {
    anchor_[j] = x[j];
    weights_[j] = 1 / std::max(1.0, x[j] * x[j]);
  }
}

bool ElasticProblem::relax(double mu, Point& point) {
  if (!evaluate(point)) return false;
  // The minimum of ρ (p + n) - μ log p - μ log n with p - n = c, written without cancellation.
  const double h = mu / (2 * rho);
  for (std::size_t i = 0; i < m_; ++i) {
    const double c = original_point_.constraints[i];
    const double smaller = h + h * h / (std::hypot(h, c / 2) + std::abs(c) / 2);
    point.x[n_ + i] = smaller + std::max(c, 0.0);
    point.x[n_ + m_ + i] = smaller + std::max(-c, 0.0);
  }
  return evaluate(point) && differentiate(point);
}

double ElasticProblem::objective(std::span<const double> x) const {
  double distance = 0;
  for (std::size_t j = 0; j < n_; ++j) {
    distance += weights_[j] * (x[j] - anchor_[j]) * (x[j] - anchor_[j]);
  }
  double stretch = 0;
  for (const double elastic : x.subspan(n_)) stretch += elastic;
  return rho * stretch + 0.5 * proximity_ * distance;
}

void ElasticProblem::fill_gradient(Point& point) const {
  for (std::size_t j = 0; j < n_; ++j) {
    point.gradient[j] = proximity_ * weights_[j] * (point.x[j] - anchor_[j]);
  }
  std::ranges::fill(std::span(point.gradient).subspan(n_), rho);
}

bool ElasticProblem::evaluate(Point& point) {
  std::copy_n(point.x.begin(), n_, original_point_.x.begin());
  if (!original_->evaluate(original_point_)) return false;
  point.objective = objective(point.x);
  for (std::size_t i = 0; i < m_; ++i) {
    point.constraints[i] = original_point_.constraints[i] - point.x[n_ + i] + point.x[n_ + m_ + i];
  }
  return true;
}

bool ElasticProblem::differentiate(Point& point) {
  std::copy_n(point.x.begin(), n_, original_point_.x.begin());
  if (!original_->differentiate(original_point_)) return false;
  fill_gradient(point);
  const auto elastic = std::ranges::copy(original_point_.jacobian, point.jacobian.begin()).out;
  std::fill_n(std::fill_n(elastic, m_, -1.0), m_, 1.0);
  return true;
}

void ElasticProblem::hessian(std::span<const double> x, double weight, std::span<const double> y,
                             std::span<double> nonzeros) {
  original_->hessian(x.first(n_), 0, y, nonzeros.first(nonzeros.size() - n_));
  const std::span<double> diagonal = nonzeros.last(n_);
  for (std::size_t j = 0; j < n_; ++j) diagonal[j] = weight * proximity_ * weights_[j];
}

void ElasticProblem::follow_barrier(double mu, Point& point) {
  proximity_ = std::sqrt(mu);
  point.objective = objective(point.x);
  fill_gradient(point);
}

}  // namespace costate::detail
