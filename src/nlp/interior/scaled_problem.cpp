#include "nlp/interior/scaled_problem.hpp"

#include <algorithm>
#include <cmath>

#include "nlp/bounds.hpp"

namespace costate::detail {
namespace {

/// Moves a value inside its bounds, by a share of their size and of the room between them.
double pushed_inside(const Bounds& bounds, std::size_t j, double value, double push) {
  const double lower = bounds.lower[j];
  const double upper = bounds.upper[j];
  const auto margin = [&](double bound) {
    return push * std::min(std::max(1.0, std::abs(bound)), upper - lower);
  };
  if (lower > -infinity) value = std::max(value, lower + margin(lower));
  if (upper < infinity) value = std::min(value, upper - margin(upper));
  return value;
}

/// The factor that brings a function's largest partial down to 100.
double scale_for(double largest_partial) { return std::clamp(100 / largest_partial, 1e-8, 1.0); }

}  // namespace

ScaledProblem::ScaledProblem(CompiledProblem& problem)
    : problem_(&problem),
      targets_(problem.constraint_count()),
      constraint_scales_(problem.constraint_count(), 1.0),
      user_x_(problem.variable_bounds().lower),
      user_y_(problem.constraint_count()),
      user_gradient_(problem.variable_count()),
      user_jacobian_(problem.jacobian_entries().size()),
      user_hessian_(problem.hessian_entries().size()) {
  Shape& form = mutable_shape();
  const auto add_variable = [&](const Bounds& bounds, std::size_t index) {
    form.bounds.lower.push_back(bounds.lower[index]);
    form.bounds.upper.push_back(bounds.upper[index]);
    return static_cast<Index>(form.variable_count() - 1);
  };

  const Bounds& variables = problem.variable_bounds();
  std::vector<Index> place(user_x_.size(), no_index);
  for (Index j = 0; j < place.size(); ++j) {
    if (variables.lower[j] == variables.upper[j]) continue;
    free_variables_.push_back(j);
    place[j] = add_variable(variables, j);
  }
  for (Index k = 0; const auto [i, j] : problem.jacobian_entries()) {
    if (place[j] != no_index) {
      form.jacobian.push_back({i, place[j]});
      jacobian_sources_.push_back(k);
    }
    ++k;
  }
  for (Index k = 0; const auto [i, j] : problem.hessian_entries()) {
    if (place[i] != no_index && place[j] != no_index) {
      form.hessian.push_back({place[i], place[j]});
      hessian_sources_.push_back(k);
    }
    ++k;
  }

  const Bounds& constraints = problem.constraint_bounds();
  form.constraint_count = targets_.size();
  for (Index i = 0; i < targets_.size(); ++i) {
    if (constraints.lower[i] == constraints.upper[i]) {
      targets_[i] = constraints.lower[i];
    } else {
      inequalities_.push_back(i);
      form.jacobian.push_back({i, add_variable(constraints, i)});
    }
  }
}

bool ScaledProblem::begin(std::span<const double> x, Point& start, double push, bool scale) {
  const Bounds& bounds = shape().bounds;
  for (std::size_t j = 0; j < free_variables_.size(); ++j) {
    start.x[j] = pushed_inside(bounds, j, x[free_variables_[j]], push);
  }
  if (!evaluate(start) || !differentiate(start)) return false;
  if (scale) choose_scales();

  // The slacks were 0, so the constraints still hold c(x) itself.
  for (std::size_t j = free_variables_.size(); const Index i : inequalities_) {
    mutable_shape().bounds.lower[j] *= constraint_scales_[i];
    mutable_shape().bounds.upper[j] *= constraint_scales_[i];
    start.x[j] = pushed_inside(bounds, j, constraint_scales_[i] * start.constraints[i], push);
    ++j;
  }
  return evaluate(start) && differentiate(start);
}

void ScaledProblem::choose_scales() {
  for (const Index j : free_variables_) {
    objective_scale_ = std::min(objective_scale_, scale_for(std::abs(user_gradient_[j])));
  }
  for (std::size_t k = 0; k < jacobian_sources_.size(); ++k) {
    double& scale = constraint_scales_[shape().jacobian[k].row];
    scale = std::min(scale, scale_for(std::abs(user_jacobian_[jacobian_sources_[k]])));
  }
}

void ScaledProblem::expand(std::span<const double> x) {
  for (std::size_t j = 0; j < free_variables_.size(); ++j) user_x_[free_variables_[j]] = x[j];
}

bool ScaledProblem::evaluate(Point& point) {
  expand(point.x);
  if (!problem_->values(user_x_, point.objective, point.constraints)) return false;
  point.objective *= objective_scale_;
  for (std::size_t i = 0; i < targets_.size(); ++i) {
    point.constraints[i] = constraint_scales_[i] * (point.constraints[i] - targets_[i]);
  }
  for (std::size_t j = free_variables_.size(); const Index i : inequalities_) {
    point.constraints[i] -= point.x[j++];
  }
  return true;
}

bool ScaledProblem::differentiate(Point& point) {
  expand(point.x);
  if (!problem_->jacobian(user_x_, user_jacobian_)) return false;
  if (!problem_->gradient(user_x_, user_gradient_)) return false;
  for (std::size_t j = 0; j < free_variables_.size(); ++j) {
    point.gradient[j] = objective_scale_ * user_gradient_[free_variables_[j]];
  }
  const std::vector<Entry>& entries = shape().jacobian;
  for (std::size_t k = 0; k < jacobian_sources_.size(); ++k) {
    point.jacobian[k] = constraint_scales_[entries[k].row] * user_jacobian_[jacobian_sources_[k]];
  }
  std::ranges::fill(std::span(point.jacobian).last(inequalities_.size()), -1.0);
  return true;
}

void ScaledProblem::hessian(std::span<const double> x, double weight, std::span<const double> y,
                            std::span<double> nonzeros) {
  expand(x);
  for (std::size_t i = 0; i < y.size(); ++i) user_y_[i] = constraint_scales_[i] * y[i];
  if (!problem_->hessian(user_x_, weight * objective_scale_, user_y_, user_hessian_)) {
    // The step will be poorer, but the line search still guards it.
    std::ranges::replace_if(user_hessian_, [](double v) { return !std::isfinite(v); }, 0.0);
  }
  for (std::size_t k = 0; k < nonzeros.size(); ++k)
    nonzeros[k] = user_hessian_[hessian_sources_[k]];
}

std::span<const double> ScaledProblem::user_variables(std::span<const double> x) {
  const Bounds& bounds = shape().bounds;
  for (std::size_t j = 0; j < free_variables_.size(); ++j) {
    user_x_[free_variables_[j]] = std::clamp(x[j], bounds.lower[j], bounds.upper[j]);
  }
  return user_x_;
}

std::span<const double> ScaledProblem::user_multipliers(std::span<const double> y) {
  for (std::size_t i = 0; i < y.size(); ++i) {
    user_y_[i] = constraint_scales_[i] * y[i] / objective_scale_;
  }
  return user_y_;
}

double ScaledProblem::user_violation(const Point& point) const {
  double worst = 0;
  std::size_t slack = 0;
  for (std::size_t i = 0; i < targets_.size(); ++i) {
    double scaled_miss = std::abs(point.constraints[i]);
    if (slack < inequalities_.size() && inequalities_[slack] == i) {
      const std::size_t j = free_variables_.size() + slack++;
      scaled_miss = miss(shape().bounds, j, point.constraints[i] + point.x[j]);
    }
    worst = std::max(worst, scaled_miss / constraint_scales_[i]);
  }
  return worst;
}

void ScaledProblem::warm_multipliers(std::span<double> y, std::span<double> bound_forces) const {
  for (std::size_t i = 0; i < y.size(); ++i) {
    y[i] = objective_scale_ * problem_->start_multipliers()[i] / constraint_scales_[i];
  }
  std::size_t j = 0;
  for (const Index variable : free_variables_) {
    bound_forces[j++] = objective_scale_ * problem_->start_bound_multipliers()[variable];
  }
  for (const Index i : inequalities_) bound_forces[j++] = y[i];
}

}  // namespace costate::detail
