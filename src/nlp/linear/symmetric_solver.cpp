#include "nlp/linear/symmetric_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "nlp/linear/pairing.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {
namespace {

// Thresholds for pivots. Free pivoting starts with a bold one, since delays cost fill. A stage can
// afford a safer one: its delayed rows only ride along with the states.
constexpr double boldest_threshold = 1e-8;
constexpr double safest_threshold = 1e-2;
constexpr double stage_threshold = 1e-4;

/// A relaxation that fails costs one factorisation, so it should be tried less often than this.
constexpr std::size_t first_patience = 8;

}  // namespace

SymmetricSolver::SymmetricSolver(SymmetricPattern pattern)
    : pattern_(std::move(pattern)), scale_(pattern_.size), residual_(pattern_.size) {
  const IndexLists graph = neighbours_in(pattern_);
  if (std::optional<AssemblyTree> stages = stage_tree(pattern_, graph)) {
    by_stages_.emplace(EliminationPlan(pattern_, graph, std::move(*stages)));
  } else {
    plan_free_pivoting(graph);
  }
  reset_pivoting();
}

void SymmetricSolver::plan_free_pivoting(const IndexLists& graph) {
  free_.emplace(EliminationPlan(pattern_, graph, supernodal_tree(graph)));
  scaled_values_.resize(pattern_.entries.size());
}

void SymmetricSolver::reset_pivoting() {
  trusts_stages_ = by_stages_.has_value();
  threshold_ = boldest_threshold;
  patience_ = first_patience;
  strict_for_ = 0;
}

/// Each change costs a factorisation, so few of them span the range of thresholds.
constexpr double threshold_factor = 100;

bool SymmetricSolver::pivot_more_strictly() {
  if (std::exchange(strict_for_, 0) < patience_) patience_ += patience_ / 2;
  if (went_by_stages_) return std::exchange(trusts_stages_, false);
  if (threshold_ > safest_threshold / 2) return false;
  threshold_ *= threshold_factor;
  return true;
}

void SymmetricSolver::relax_pivoting() {
  strict_for_ = 0;
  if (threshold_ < 2 * boldest_threshold) trusts_stages_ = by_stages_.has_value();
  threshold_ = std::max(threshold_ / threshold_factor, boldest_threshold);
}

std::optional<std::size_t> SymmetricSolver::factorize(std::span<const double> values) {
  if (++strict_for_ > patience_) relax_pivoting();
  values_ = values;
  went_by_stages_ = trusts_stages_ && factorize_by_stages();
  if (went_by_stages_) return by_stages_->negative_count();
  if (factorize_freely()) return free_->negative_count();
  return std::nullopt;
}

bool SymmetricSolver::factorize_by_stages() {
  if (!by_stages_->factorize(values_, stage_threshold)) return false;
  // No solve, and so no residual, will test an inertia that is not that of a minimum. It is not
  // believed if unstable dynamics that no control can reach have blown up the Riccati matrix.
  constexpr double most_growth = 1e8;
  const std::size_t constraints = pattern_.size - pattern_.variable_count - pattern_.slack_count;
  if (by_stages_->negative_count() != constraints &&
      by_stages_->largest_curvature() > most_growth * max_norm(values_)) {
    return false;
  }
  // The substitutions need no scaling. To measure errors, the barrier's terms are what matters.
  for (std::size_t row = 0; row < scale_.size(); ++row) {
    const double diagonal = std::abs(values_[row]);
    scale_[row] = diagonal > 1 ? 1 / std::sqrt(diagonal) : 1;
  }
  return true;
}

// One step of Ruiz's scaling, after which no entry is larger than 1.
bool SymmetricSolver::factorize_freely() {
  if (!free_) plan_free_pivoting(neighbours_in(pattern_));
  std::ranges::fill(scale_, 0.0);
  for (std::size_t k = 0; const auto [row, column] : pattern_.entries) {
    const double size = std::abs(values_[k++]);
    scale_[row] = std::max(scale_[row], size);
    scale_[column] = std::max(scale_[column], size);
  }
  for (double& scale : scale_) scale = scale > 0 ? 1 / std::sqrt(scale) : 1;
  for (std::size_t k = 0; const auto [row, column] : pattern_.entries) {
    scaled_values_[k] = values_[k] * scale_[row] * scale_[column];
    ++k;
  }
  consider_pairing();
  return free_->factorize(scaled_values_, threshold_);
}

// If delayed pivots made the last factorisation much dearer than planned, a plan that foresees its
// 2×2 pivots may be cheaper.
void SymmetricSolver::consider_pairing() {
  constexpr double worth_a_new_plan = 1e7;  // about a millisecond
  const double work = free_->work();
  if (work < std::max({worth_a_new_plan, 2 * free_->planned_work(), 2 * work_when_paired_})) return;
  work_when_paired_ = work;
  EliminationPlan paired(pattern_, neighbours_in(pattern_), paired_tree(pattern_, scaled_values_));
  if (paired.work() < work / 2) free_.emplace(std::move(paired));
}

void SymmetricSolver::apply_inverse(std::span<double> b) {
  if (went_by_stages_) return by_stages_->solve(b);
  for (std::size_t row = 0; row < b.size(); ++row) b[row] *= scale_[row];
  free_->solve(b);
  for (std::size_t row = 0; row < b.size(); ++row) b[row] *= scale_[row];
}

void SymmetricSolver::update_residual(std::span<const double> right_side,
                                      std::span<const double> solution) {
  std::ranges::copy(right_side, residual_.begin());
  // Entries mostly come row by row, so a row's sum can stay in a register.
  const Entry* const entries = pattern_.entries.data();
  const std::size_t count = pattern_.entries.size();
  for (std::size_t k = 0; k < count;) {
    const Index row = entries[k].row;
    const double own = solution[row];
    double sum = 0;
    for (; k < count && entries[k].row == row; ++k) {
      const Index column = entries[k].column;
      const double value = values_[k];
      sum += value * solution[column];
      if (column != row) residual_[column] -= value * own;
    }
    residual_[row] -= sum;
  }
}

double SymmetricSolver::solve(std::span<const double> right_side, std::span<double> solution) {
  constexpr int most_refinements = 10;
  constexpr double accurate = 1e-12;
  constexpr double largest_excused = 1e6;
  const auto scaled_size = [&](std::span<const double> v) {
    return largest_of(v.size(), [&](std::size_t row) { return std::abs(v[row]) * scale_[row]; });
  };
  std::ranges::copy(right_side, solution.begin());
  const double right_size = scaled_size(right_side);
  if (right_size == 0) return 0;

  apply_inverse(solution);
  double error = infinity;
  for (int refinements = 0;; ++refinements) {
    const double solution_size = largest_of(
        solution.size(), [&](std::size_t row) { return std::abs(solution[row]) / scale_[row]; });
    // A huge solution is no excuse for a large residual: it suggests a singular matrix.
    const double size = std::min(solution_size, largest_excused * right_size) + right_size;
    update_residual(right_side, solution);
    const double previous = std::exchange(error, scaled_size(residual_) / size);
    if (error <= accurate || !(error < 0.5 * previous) || refinements == most_refinements) break;
    apply_inverse(residual_);
    add_multiple(solution, 1, residual_);
  }
  return std::isfinite(error) && are_finite(solution) ? error : infinity;
}

}  // namespace costate::detail
