#include "nlp/check.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "nlp/bounds.hpp"
#include "nlp/linear/symmetric_solver.hpp"
#include "nlp/objective_unit.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {
namespace {

/// No solver can place x more finely than this, relative to its size.
constexpr double resolution = 2e-14;

double size_of(double value) { return std::max(1.0, std::abs(value)); }

}  // namespace

double passing_level(double tolerance) { return std::clamp(1e-4, 10 * tolerance, 100 * tolerance); }

OptimalityCheck& OptimalityCheck::of(CompiledProblem& problem, double tolerance) {
  std::shared_ptr<OptimalityCheck>& check = problem.state().check.storage;
  if (!check) check = std::make_shared<OptimalityCheck>(problem);
  if (check->level_ != passing_level(tolerance)) check->optimality_.reset();
  check->level_ = passing_level(tolerance);
  return *check;
}

void OptimalityCheck::forget(CompiledProblem& problem) {
  if (const auto& check = problem.state().check.storage) check->knows_point_ = false;
}

OptimalityCheck::OptimalityCheck(CompiledProblem& problem)
    : problem_(&problem),
      variable_bounds_(&problem.variable_bounds()),
      constraint_bounds_(&problem.constraint_bounds()),
      entries_(problem.jacobian_entries()),
      multipliers_(problem.constraint_count()),
      x_(problem.variable_count()),
      constraints_(problem.constraint_count()),
      gradient_(x_.size()),
      jacobian_(entries_.size()),
      reach_(constraints_.size()),
      residual_(x_.size()),
      residual_size_(x_.size()),
      rounding_(x_.size()),
      nearby_x_(x_.size()),
      nearby_residual_(x_.size()),
      nearby_jacobian_(entries_.size()) {}

bool OptimalityCheck::move_to(std::span<const double> x) {
  if (knows_point_ && std::ranges::equal(x, x_)) return true;
  knows_point_ = false;
  optimality_.reset();
  const ObjectiveUnit unit = objective_unit(*problem_);
  std::ranges::copy(x, x_.begin());
  objective_ = std::numeric_limits<double>::quiet_NaN();
  std::ranges::fill(constraints_, objective_);
  if (!problem_->values(x_, objective_, constraints_)) return false;
  if (!problem_->jacobian(x_, jacobian_) || !problem_->gradient(x_, gradient_)) return false;

  // An objective that has changed by much is not tiny, however flat it was at the start.
  unit_ = std::clamp(std::abs(objective_ - unit.first_objective), unit.size, 1.0);
  std::ranges::fill(reach_, 0.0);
  for (std::size_t k = 0; k < entries_.size();) {
    const Index row = entries_[k].row;
    double reach = 0;
    for (; k < entries_.size() && entries_[k].row == row; ++k) {
      reach += std::abs(jacobian_[k]) * size_of(x_[entries_[k].column]);
    }
    reach_[row] += reach;
  }
  knows_point_ = are_finite(x_);
  return knows_point_;
}

double OptimalityCheck::objective_size() const { return std::max(unit_, std::abs(objective_)); }

double OptimalityCheck::violation() const {
  if (!are_finite(constraints_)) return infinity;
  return std::max(worst_miss(*variable_bounds_, x_).size,
                  worst_miss(*constraint_bounds_, constraints_).size);
}

bool OptimalityCheck::is_feasible() const {
  for (std::size_t i = 0; i < constraints_.size(); ++i) {
    if (miss(*constraint_bounds_, i, constraints_[i]) > level_ + resolution * reach_[i]) {
      return false;
    }
  }
  return worst_miss(*variable_bounds_, x_).size <= level_;
}

double OptimalityCheck::variable_freedom(std::size_t j, double force, double size) const {
  const double distance =
      force > 0 ? x_[j] - variable_bounds_->lower[j] : variable_bounds_->upper[j] - x_[j];
  // The way to the bound must be short, and so must what F would gain along it.
  const double unit = std::min(size_of(x_[j]), objective_size() / size);
  return std::clamp((distance - resolution * std::abs(x_[j])) / unit, 0.0, 1.0);
}

double OptimalityCheck::constraint_freedom(std::size_t i, double multiplier) const {
  const double distance = multiplier < 0 ? constraints_[i] - constraint_bounds_->lower[i]
                                         : constraint_bounds_->upper[i] - constraints_[i];
  const double excess = distance - resolution * reach_[i];
  if (excess <= 0 || constraint_bounds_->lower[i] == constraint_bounds_->upper[i]) return 0;
  return std::min(excess / std::min(reach_[i], objective_size() / std::abs(multiplier)), 1.0);
}

void OptimalityCheck::update_residual(std::span<const double> multipliers) {
  constexpr double most_beyond_gradient = 1e3;
  residual_ = gradient_;
  for (std::size_t j = 0; j < x_.size(); ++j) {
    // Along a huge variable, even a slope far below 1 can change F by its own size.
    const double unit_slope = std::min(unit_, objective_size() / size_of(x_[j]));
    residual_size_[j] = std::max(unit_slope, std::abs(gradient_[j]));
  }
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [i, j] = entries_[k];
    const double term = jacobian_[k] * multipliers[i];
    residual_[j] += term;
    residual_size_[j] = std::max(residual_size_[j], std::abs(term));
  }
  // Huge multipliers of dependent constraints cancel each other, and must not hide the gradient.
  const double largest_size = most_beyond_gradient * std::max(unit_, max_norm(gradient_));
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const double unseen = std::numeric_limits<double>::epsilon() * residual_size_[j];
    residual_[j] += std::copysign(unseen, residual_[j]);
    residual_size_[j] = std::min(residual_size_[j], largest_size);
  }
}

double OptimalityCheck::worst_error(std::span<const double> multipliers) const {
  double worst = 0;
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const double error = (std::abs(residual_[j]) - rounding_[j]) / residual_size_[j];
    if (error > worst)
      worst = std::max(worst, error * variable_freedom(j, residual_[j], residual_size_[j]));
  }
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [i, j] = entries_[k];
    if (constraint_bounds_->lower[i] == constraint_bounds_->upper[i]) continue;
    const double share = std::min(1.0, std::abs(jacobian_[k] * multipliers[i]) / residual_size_[j]);
    if (share > worst) worst = std::max(worst, share * constraint_freedom(i, multipliers[i]));
  }
  return worst;
}

// Where the curvature is huge, no double makes the residual small. A small move shows how much of
// the residual a change in the last bits of x would make.
void OptimalityCheck::measure_rounding(std::span<const double> multipliers, std::size_t sample) {
  constexpr double move = 1e-6;
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const double scatter = std::cos(static_cast<double>((j + 1) * (j + 1) * sample));
    nearby_x_[j] = std::clamp(x_[j] * (1 + move * scatter), variable_bounds_->lower[j],
                              variable_bounds_->upper[j]);
  }
  if (!problem_->jacobian(nearby_x_, nearby_jacobian_)) return;
  if (!problem_->gradient(nearby_x_, nearby_residual_)) return;
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    nearby_residual_[entries_[k].column] += nearby_jacobian_[k] * multipliers[entries_[k].row];
  }
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const double change = std::abs(nearby_residual_[j] - residual_[j]);
    rounding_[j] = std::max(rounding_[j], change * resolution / move);
  }
}

double OptimalityCheck::optimality(std::span<const double> multipliers) {
  if (!optimality_ || !std::ranges::equal(multipliers, multipliers_)) {
    optimality_ = measure_optimality(multipliers);
    std::ranges::copy(multipliers, multipliers_.begin());
  }
  return *optimality_;
}

double OptimalityCheck::measure_optimality(std::span<const double> multipliers) {
  update_residual(multipliers);
  if (!are_finite(residual_) || !are_finite(multipliers)) return infinity;
  std::ranges::fill(rounding_, 0.0);
  if (const double error = worst_error(multipliers); error <= level_) return error;
  measure_rounding(multipliers, 1);
  measure_rounding(multipliers, 2);
  return worst_error(multipliers);
}

std::vector<double> OptimalityCheck::bound_multipliers() const {
  std::vector<double> multipliers(x_.size());
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const bool is_active = variable_freedom(j, residual_[j], 0) <= std::sqrt(level_);
    if (is_active && std::isfinite(residual_[j])) multipliers[j] = -residual_[j];
  }
  return multipliers;
}

// Minimises |W r|² + |D λ|², where W and D hold the freedoms of the variables and the constraints:
//   [ W⁻²  Jᵀ  ] [v]   [-∇F]
//   [ J    -D² ] [λ] = [ 0 ]
// At first each counts as pushed towards its nearer bound. Those that turn out to be pushed the
// other way get that side's freedom, and the system is solved again.
std::vector<double> OptimalityCheck::estimate_multipliers() {
  constexpr int most_passes = 8;
  constexpr double least_freedom = 1e-8;
  // A smaller change is not worth another factorisation.
  constexpr double clear_rise = 10;
  const std::size_t n = x_.size();
  const std::size_t m = constraints_.size();
  std::vector<double> multipliers(m);
  if (entries_.empty()) return multipliers;

  SymmetricSolver solver(saddle_point_pattern(n, m, {}, entries_));
  std::vector<double> matrix(n + m);
  matrix.insert(matrix.end(), jacobian_.begin(), jacobian_.end());
  std::vector<double> right_side(n + m);
  add_multiple(std::span(right_side).first(n), -1, gradient_);
  std::vector<double> solution(n + m);

  const auto freedom_of = [&](std::size_t row, double force) {
    return row < n ? variable_freedom(row, force, unit_) : constraint_freedom(row - n, force);
  };
  std::vector<double> freedom(n + m);
  for (std::size_t row = 0; row < n + m; ++row) {
    freedom[row] = std::max(least_freedom, std::min(freedom_of(row, -1), freedom_of(row, 1)));
  }
  std::vector<double> row_size(m, 1e-100);
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    row_size[entries_[k].row] = std::max(row_size[entries_[k].row], std::abs(jacobian_[k]));
  }

  optimality_.reset();
  std::ranges::fill(rounding_, 0.0);
  for (int pass = 0; pass < most_passes; ++pass) {
    for (std::size_t j = 0; j < n; ++j) matrix[j] = 1 / (freedom[j] * freedom[j]);
    for (std::size_t i = 0; i < m; ++i) matrix[n + i] = -std::pow(freedom[n + i] * row_size[i], 2);
    if (!solver.factorize(matrix) || solver.solve(right_side, solution) == infinity) break;
    std::ranges::copy(std::span(solution).last(m), multipliers.begin());
    update_residual(multipliers);
    if (worst_error(multipliers) <= level_) break;

    const std::vector<double> before = freedom;
    for (std::size_t row = 0; row < n + m; ++row) {
      const double force = row < n ? residual_[row] : multipliers[row - n];
      if (freedom_of(row, force) > clear_rise * freedom[row]) freedom[row] = freedom_of(row, force);
    }
    if (freedom == before) break;
  }
  return multipliers;
}

}  // namespace costate::detail
