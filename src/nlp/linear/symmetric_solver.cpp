#include "nlp/linear/symmetric_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "nlp/vectors.hpp"

namespace costate::detail {

SymmetricSolver::SymmetricSolver(SymmetricPattern pattern)
    : SymmetricSolver(std::make_shared<const EliminationPlan>(std::move(pattern))) {}

SymmetricSolver::SymmetricSolver(std::shared_ptr<const EliminationPlan> plan)
    : plan_(std::move(plan)),
      multifrontal_(*plan_),
      scale_(plan_->pattern.size),
      values_(plan_->placements.size()),
      right_side_(plan_->pattern.size),
      residual_(plan_->pattern.size) {
  entries_.reserve(plan_->placements.size());
  for (const auto& placement : plan_->placements) {
    entries_.push_back(plan_->pattern.entries[placement.entry]);
  }
}

std::optional<std::size_t> SymmetricSolver::factorize(std::span<const double> values) {
  equilibrate(values);
  if (!multifrontal_.factorize(values_, threshold_)) return std::nullopt;
  return multifrontal_.factors().negative_count();
}

// One step of Ruiz's scaling, after which no entry is larger than 1.
void SymmetricSolver::equilibrate(std::span<const double> values) {
  std::ranges::fill(scale_, 0.0);
  for (std::size_t k = 0; k < values_.size(); ++k) {
    values_[k] = values[plan_->placements[k].entry];
    const auto [row, column] = entries_[k];
    const double size = std::abs(values_[k]);
    scale_[row] = std::max(scale_[row], size);
    scale_[column] = std::max(scale_[column], size);
  }
  for (double& scale : scale_) scale = scale > 0 ? 1 / std::sqrt(scale) : 1;
  for (std::size_t k = 0; k < values_.size(); ++k) {
    values_[k] = values_[k] * scale_[entries_[k].row] * scale_[entries_[k].column];
  }
}

double SymmetricSolver::update_residual(std::span<const double> solution) {
  residual_ = right_side_;
  for (std::size_t k = 0; k < values_.size(); ++k) {
    const auto [row, column] = entries_[k];
    residual_[row] -= values_[k] * solution[column];
    if (row != column) residual_[column] -= values_[k] * solution[row];
  }
  return max_norm(residual_);
}

double SymmetricSolver::solve(std::span<const double> right_side, std::span<double> solution) {
  constexpr int most_refinements = 10;
  constexpr double accurate = 1e-12;
  for (std::size_t row = 0; row < scale_.size(); ++row) {
    solution[row] = right_side_[row] = scale_[row] * right_side[row];
  }
  const double right_size = max_norm(right_side_);
  if (right_size == 0) return 0;

  multifrontal_.factors().solve(solution);
  double error = infinity;
  for (int refinements = 0;; ++refinements) {
    // A huge solution is no excuse for a large residual: it suggests a singular matrix.
    const double size = std::min(max_norm(solution), 1e6 * right_size) + right_size;
    const double previous = std::exchange(error, update_residual(solution) / size);
    if (error <= accurate || !(error < 0.5 * previous) || refinements == most_refinements) break;
    multifrontal_.factors().solve(residual_);
    add_multiple(solution, 1, residual_);
  }
  for (std::size_t row = 0; row < scale_.size(); ++row) solution[row] *= scale_[row];
  return std::isfinite(error) && are_finite(solution) ? error : infinity;
}

bool SymmetricSolver::pivot_more_strictly() {
  if (threshold_ > 1e-3) return false;
  threshold_ *= 100;
  return true;
}

}  // namespace costate::detail
