#include "nlp/interior/scaled_problem.hpp"

#include <algorithm>
#include <cmath>

#include "nlp/bounds.hpp"
#include "nlp/interior/constants.hpp"
#include "nlp/objective_unit.hpp"
#include "nlp/vectors.hpp"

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

/// The factor that brings a function's largest partial down to g_max.
double scale_for(double largest_partial) {
  // Ipopt's nlp_scaling_min_value.
  constexpr double least_scale = 1e-8;
  return std::clamp(wb::g_max / largest_partial, least_scale, 1.0);
}

}  // namespace

ScaledProblem::ScaledProblem(CompiledProblem& problem)
    : problem_(&problem),
      targets_(problem.constraint_count()),
      constraint_scales_(problem.constraint_count(), 1.0),
      user_x_(problem.variable_bounds().lower),
      user_y_(problem.constraint_count()),
      user_gradient_(problem.variable_count()) {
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
    if (constraints.lower[i] == constraints.upper[i]) continue;
    inequalities_.push_back(i);
    form.jacobian.push_back({i, add_variable(constraints, i)});
  }
  form.staged_count = free_variables_.size();
  form.slack_count = inequalities_.size();
  if (!has_fixed_variables()) return;
  user_jacobian_.resize(problem.jacobian_entries().size());
  user_hessian_.resize(problem.hessian_entries().size());
}

void ScaledProblem::load_bounds() {
  Bounds& bounds = mutable_shape().bounds;
  std::size_t j = 0;
  const auto take = [&](const Bounds& from, Index index) {
    bounds.lower[j] = from.lower[index];
    bounds.upper[j++] = from.upper[index];
  };
  user_x_ = problem_->variable_bounds().lower;
  targets_ = problem_->constraint_bounds().lower;
  for (const Index variable : free_variables_) take(problem_->variable_bounds(), variable);
  for (const Index i : inequalities_) {
    take(problem_->constraint_bounds(), i);
    targets_[i] = 0;
  }
}

bool ScaledProblem::begin(std::span<const double> x, Point& start, double push, bool scale) {
  load_bounds();
  objective_scale_ = scaled_unit_ = 1;
  std::ranges::fill(constraint_scales_, 1.0);
  scales_constraints_ = false;
  Bounds& bounds = mutable_shape().bounds;
  std::ranges::fill(start.x, 0.0);
  for (std::size_t j = 0; j < free_variables_.size(); ++j) {
    start.x[j] = pushed_inside(bounds, j, x[free_variables_[j]], push);
  }
  if (!evaluate(start) || !differentiate(start)) return false;

  objective_scale_ = 1 / objective_unit(*problem_, user_x_).size;
  if (scale) choose_scales(start);
  start.objective *= objective_scale_;
  for (double& partial : start.gradient) partial *= objective_scale_;
  for (std::size_t i = 0; i < targets_.size(); ++i) start.constraints[i] *= constraint_scales_[i];
  scale_jacobian(start);

  // The slacks were 0, so the constraints still hold c(x) itself.
  for (std::size_t j = free_variables_.size(); const Index i : inequalities_) {
    bounds.lower[j] *= constraint_scales_[i];
    bounds.upper[j] *= constraint_scales_[i];
    start.x[j] = pushed_inside(bounds, j, start.constraints[i], push);
    start.constraints[i] -= start.x[j++];
  }
  return true;
}

void ScaledProblem::choose_scales(const Point& start) {
  scaled_unit_ = scale_for(objective_scale_ * max_norm(start.gradient));
  objective_scale_ *= scaled_unit_;
  scales_constraints_ = max_norm(start.jacobian) > wb::g_max;
  for (std::size_t k = 0; scales_constraints_ && k < jacobian_sources_.size(); ++k) {
    if (std::abs(start.jacobian[k]) <= wb::g_max) continue;
    double& scale = constraint_scales_[shape().jacobian[k].row];
    scale = std::min(scale, scale_for(std::abs(start.jacobian[k])));
  }
}

void ScaledProblem::scale_jacobian(Point& point) const {
  if (!scales_constraints_) return;
  for (std::size_t k = 0; k < jacobian_sources_.size(); ++k) {
    point.jacobian[k] *= constraint_scales_[shape().jacobian[k].row];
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
  const std::span<double> jacobian = std::span(point.jacobian).first(jacobian_sources_.size());
  if (!problem_->jacobian(user_x_, has_fixed_variables() ? std::span(user_jacobian_) : jacobian))
    return false;
  if (!problem_->gradient(user_x_, user_gradient_)) return false;
  for (std::size_t j = 0; j < free_variables_.size(); ++j) {
    point.gradient[j] = objective_scale_ * user_gradient_[free_variables_[j]];
  }
  if (has_fixed_variables()) {
    for (std::size_t k = 0; k < jacobian.size(); ++k)
      jacobian[k] = user_jacobian_[jacobian_sources_[k]];
  }
  scale_jacobian(point);
  std::ranges::fill(std::span(point.jacobian).last(inequalities_.size()), -1.0);
  return true;
}

void ScaledProblem::hessian(std::span<const double> x, double weight, std::span<const double> y,
                            std::span<double> nonzeros) {
  expand(x);
  for (std::size_t i = 0; i < y.size(); ++i) user_y_[i] = constraint_scales_[i] * y[i];
  const std::span<double> all = has_fixed_variables() ? std::span(user_hessian_) : nonzeros;
  if (!problem_->hessian(user_x_, weight * objective_scale_, user_y_, all)) {
    // The step will be poorer, but the line search still guards it.
    std::ranges::replace_if(all, [](double v) { return !std::isfinite(v); }, 0.0);
  }
  if (!has_fixed_variables()) return;
  for (std::size_t k = 0; k < nonzeros.size(); ++k) nonzeros[k] = all[hessian_sources_[k]];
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
