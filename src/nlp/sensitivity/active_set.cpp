#include "nlp/sensitivity/active_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "nlp/bounds.hpp"
#include "nlp/check.hpp"
#include "nlp/diagnosis.hpp"
#include "nlp/vectors.hpp"
#include "tape/checks.hpp"

namespace costate::detail {
namespace {

/// A relative slack or force below this cannot be told from 0.
constexpr double negligible_contact = 1e-9;

SymmetricPattern optimality_pattern(CompiledProblem& problem) {
  SymmetricPattern pattern =
      saddle_point_pattern(problem.variable_count(), problem.constraint_count(),
                           problem.hessian_entries(), problem.jacobian_entries());
  pattern.variable_count = problem.variable_count();
  return pattern;
}

void check_is_optimum(CompiledProblem& problem, const SolveResult& optimum) {
  if (!optimum.is_optimal()) {
    throw Error(fmt::format("sensitivities need an optimum, but the status is {}",
                            to_string(optimum.status)));
  }
  check_size("variables", optimum.x.size(), problem.variable_count());
  check_size("multipliers", optimum.multipliers.size(), problem.constraint_count());
  OptimalityCheck::forget(problem);
  const double tolerance = std::max({1e-8, optimum.violation, optimum.optimality});
  if (!OptimalityCheck::of(problem, tolerance).passes(optimum.x, optimum.multipliers)) {
    throw Error(
        "sensitivities need an optimum, but this is not one of the problem as it now "
        "stands: solve it again after changing its parameters or bounds");
  }
}

}  // namespace

ActiveSet::ActiveSet(CompiledProblem& problem, const SolveResult& optimum)
    : problem_(problem),
      n_(problem.variable_count()),
      m_(problem.constraint_count()),
      solver_(optimality_pattern(problem)),
      active_(n_ + m_),
      constraints_(m_),
      gradient_(n_),
      jacobian_(problem.jacobian_entries().size()),
      hessian_(problem.hessian_entries().size()),
      unit_(n_ + m_),
      matrix_(n_ + m_ + hessian_.size() + jacobian_.size()),
      shift_(n_ + m_) {
  check_is_optimum(problem, optimum);
  start_at(optimum);
  if (!settle()) {
    start_at(optimum);
    if (!factorize()) throw Error("the optimality conditions are too singular to differentiate");
    warnings_.emplace_back(
        "the active set is degenerate, and could not be settled: the derivatives are approximate");
  }
  warn_of_weak_contacts();
  if (has_dependent_constraints_) {
    warnings_.emplace_back(
        "the active set is degenerate: its constraints are dependent, so the multipliers are not "
        "unique and the derivatives may hold on one side only");
  }
  if (is_flat_) {
    warnings_.emplace_back(
        "the optimum is degenerate: the objective is flat along a direction that is allowed, so "
        "the "
        "derivatives of the solution are not unique");
  }
}

void ActiveSet::start_at(const SolveResult& optimum) {
  x_ = optimum.x;
  multipliers_ = optimum.multipliers;
  std::ranges::fill(active_, Side::none);
  if (!evaluate()) throw Error("sensitivities need second derivatives, which are undefined here");
  for (std::size_t item = 0; item < active_.size(); ++item) {
    const auto [side, slack, force, is_equality] = contact(item);
    if (is_equality || force > std::max(slack, negligible_contact)) active_[item] = side;
  }
}

bool ActiveSet::evaluate() {
  double objective = 0;
  if (!problem_.values(x_, objective, constraints_) || !problem_.jacobian(x_, jacobian_) ||
      !problem_.gradient(x_, gradient_) || !problem_.hessian(x_, 1, multipliers_, hessian_)) {
    return false;
  }
  residual_ = gradient_;
  std::ranges::fill(unit_, std::numeric_limits<double>::min());
  force_unit_ = std::numeric_limits<double>::min();
  for (std::size_t j = 0; j < n_; ++j) {
    unit_[j] = std::max(1.0, std::abs(x_[j]));
    force_unit_ = std::max(force_unit_, std::abs(gradient_[j]) * unit_[j]);
  }
  for (std::size_t k = 0; const auto [i, j] : problem_.jacobian_entries()) {
    residual_[j] += jacobian_[k] * multipliers_[i];
    unit_[n_ + i] = std::max(unit_[n_ + i], std::abs(jacobian_[k++]) * unit_[j]);
  }
  for (std::size_t k = 0; const auto [i, j] : problem_.hessian_entries()) {
    force_unit_ = std::max(force_unit_, std::abs(hessian_[k++]) * unit_[i] * unit_[j]);
  }
  return true;
}

ActiveSet::Contact ActiveSet::contact(std::size_t item) const {
  const bool is_variable = item < n_;
  const std::size_t index = is_variable ? item : item - n_;
  const Bounds& bounds = is_variable ? problem_.variable_bounds() : problem_.constraint_bounds();
  const double value = is_variable ? x_[index] : constraints_[index];
  const double multiplier = is_variable ? -residual_[index] : multipliers_[index];
  const double below = value - bounds.lower[index];
  const double above = bounds.upper[index] - value;
  return {below <= above ? Side::lower : Side::upper, std::min(below, above) / unit_[item],
          (below <= above ? -multiplier : multiplier) * unit_[item] / force_unit_,
          bounds.lower[index] == bounds.upper[index]};
}

std::string ActiveSet::label(std::size_t item) const {
  return item < n_ ? "the bound of " + variable_label(problem_.problem(), item)
                   : output_label(problem_.problem(), 1 + item - n_);
}

/// The entry of one of those lists, or 0 if it is empty.
double ActiveSet::on_active_side(const Bounds& variables, const Bounds& constraints,
                                 std::size_t item) const {
  const Bounds& bounds = item < n_ ? variables : constraints;
  const std::vector<double>& side = active_[item] == Side::lower ? bounds.lower : bounds.upper;
  return side.empty() ? 0 : side[item < n_ ? item : item - n_];
}

/// Also fills `probe` with a right side of the rows' natural sizes.
void ActiveSet::fill_diagonal(std::span<double> probe) {
  constexpr double shift = 1e-11;
  for (std::size_t item = 0; item < n_ + m_; ++item) {
    const bool is_variable = item < n_;
    const bool is_coupled = (active_[item] == Side::none) == is_variable;
    const double square = unit_[item] * unit_[item];
    const double natural = is_variable ? force_unit_ / square : -square / force_unit_;
    const bool is_shifted = is_coupled && (is_variable ? is_flat_ : has_dependent_constraints_);
    shift_[item] = is_shifted ? shift * natural : 0;
    matrix_[item] = is_coupled ? shift_[item] : std::copysign(1.0, natural);
    probe[item] = std::sqrt(std::abs(natural)) * std::cos(static_cast<double>(item * item));
  }
}

// A held variable and a slack constraint keep their places, as rows of ±I. A singular matrix is
// shifted on its diagonal: first for dependent constraints, then for a flat objective.
bool ActiveSet::factorize() {
  // A regular system is solved to near rounding, and a singular one not at all.
  constexpr double largest_error = 1e-9;
  const auto is_free = [&](std::size_t j) { return active_[j] == Side::none; };
  std::size_t k = n_ + m_;
  for (const double* value = hessian_.data(); const auto [i, j] : problem_.hessian_entries()) {
    matrix_[k++] = is_free(i) && is_free(j) ? *value : 0;
    ++value;
  }
  for (const double* value = jacobian_.data(); const auto [i, j] : problem_.jacobian_entries()) {
    matrix_[k++] = !is_free(n_ + i) && is_free(j) ? *value : 0;
    ++value;
  }

  std::vector<double> probe(n_ + m_);
  std::vector<double> response(n_ + m_);
  for (const int attempt : {0, 1, 2, 3}) {
    has_dependent_constraints_ = attempt % 2 == 1;
    is_flat_ = attempt >= 2;
    fill_diagonal(probe);
    // Rounding hides a zero pivot, but not from a right side that is outside the range.
    solver_.reset_pivoting();
    do {
      if (solver_.factorize(matrix_) == m_ && solver_.solve(probe, response) <= largest_error)
        return true;
    } while (solver_.pivot_more_strictly());
  }
  return false;
}

std::optional<Sensitivity::Derivative> ActiveSet::respond(const Perturbation& change) {
  // Looser than for the probe, since the matrix has passed that.
  constexpr double largest_error = 1e-7;
  constexpr double most_shifted_share = 1e-3;
  std::vector<double> moves(n_ + m_);  // of the active bounds
  std::vector<double> right_side(n_ + m_);
  for (std::size_t item = 0; item < n_ + m_; ++item) {
    if (active_[item] != Side::none) {
      moves[item] = on_active_side(change.variable_bounds, change.constraint_bounds, item);
    }
    right_side[item] =
        item < n_ ? -change.gradient[item] : moves[item] - change.constraints[item - n_];
  }
  for (std::size_t k = 0; const auto [i, j] : problem_.hessian_entries()) {
    right_side[i] -= hessian_[k] * moves[j];
    right_side[j] -= hessian_[k++] * moves[i];
  }
  for (std::size_t k = 0; const auto [i, j] : problem_.jacobian_entries()) {
    right_side[n_ + i] -= jacobian_[k++] * moves[j];
  }
  for (std::size_t item = 0; item < n_ + m_; ++item) {
    if ((active_[item] == Side::none) != (item < n_))
      right_side[item] = item < n_ ? moves[item] : 0;
  }

  std::vector<double> solution(n_ + m_);
  if (!(solver_.solve(right_side, solution) <= largest_error)) return std::nullopt;
  // If the shifted diagonal carries the load, the equations themselves have no solution.
  const auto load = [&](const auto& entry) {
    return largest_of(n_ + m_, [&](std::size_t item) {
      return std::abs(entry(item)) * (item < n_ ? unit_[item] / force_unit_ : 1 / unit_[item]);
    });
  };
  if (load([&](std::size_t item) { return shift_[item] * solution[item]; }) >
      most_shifted_share * load([&](std::size_t item) { return right_side[item]; }) + 1e-12) {
    return std::nullopt;
  }
  const auto middle = solution.begin() + static_cast<std::ptrdiff_t>(n_);
  Sensitivity::Derivative result{.x = {solution.begin(), middle},
                                 .multipliers = {middle, solution.end()}};
  result.objective = problem_.sign() * (change.objective + inner_product(gradient_, result.x));
  return result;
}

Sensitivity::Derivative ActiveSet::derivative(const Perturbation& change, std::string parameter) {
  std::optional<Sensitivity::Derivative> result = respond(change);
  if (!result) {
    constexpr double none = std::numeric_limits<double>::quiet_NaN();
    result = {{}, none, std::vector(n_, none), std::vector(m_, none)};
    warnings_.push_back(fmt::format("the optimum has no derivative by '{}'", parameter));
  }
  result->parameter = std::move(parameter);
  return std::move(*result);
}

/// Returns whether it changed anything.
bool ActiveSet::revise_set() {
  const std::vector<Side> before = active_;
  for (std::size_t item = 0; item < active_.size(); ++item) {
    const auto [side, slack, force, is_equality] = contact(item);
    if (active_[item] == Side::none && slack < -negligible_contact) {
      active_[item] = side;
    } else if (!is_equality && force < -negligible_contact) {
      active_[item] = Side::none;
    }
  }
  return active_ != before;
}

bool ActiveSet::settle() {
  constexpr int most_steps = 20;
  constexpr double longest_step = 0.1;  // A longer one is on its way to some other point.
  constexpr double converged = 1e-6;
  for (int count = 0; count < most_steps; ++count) {
    Perturbation error{0, residual_, constraints_, problem_.variable_bounds(),
                       problem_.constraint_bounds()};
    add_multiple(error.variable_bounds.lower, -1, x_);
    add_multiple(error.variable_bounds.upper, -1, x_);
    for (std::size_t k = 0; const auto [i, j] : problem_.jacobian_entries()) {
      if (active_[n_ + i] == Side::none) error.gradient[j] -= jacobian_[k] * multipliers_[i];
      ++k;
    }
    const auto step = factorize() ? respond(error) : std::nullopt;
    if (!step) return false;
    const double length =
        largest_of(n_, [&](std::size_t j) { return std::abs(step->x[j]) / unit_[j]; });
    if (length > longest_step) return false;
    add_multiple(x_, 1, step->x);
    for (std::size_t i = 0; i < m_; ++i) {
      multipliers_[i] = active_[n_ + i] == Side::none ? 0 : multipliers_[i] + step->multipliers[i];
    }
    if (!evaluate()) return false;
    // Newton's next step would be about the square of this one.
    if (!revise_set() && length <= converged) return factorize();
  }
  return false;
}

void ActiveSet::warn_of_weak_contacts() {
  std::vector<std::size_t> weak;
  for (std::size_t item = 0; item < active_.size(); ++item) {
    const auto [side, slack, force, is_equality] = contact(item);
    if (!is_equality && slack <= negligible_contact && force <= negligible_contact)
      weak.push_back(item);
  }
  if (weak.empty()) return;
  warnings_.push_back(fmt::format(
      "the active set is degenerate: {}{} is reached but bears no force, so the derivatives of the "
      "solution may hold on one side only",
      label(weak.front()), weak.size() > 1 ? fmt::format(", like {} more,", weak.size() - 1) : ""));
}

}  // namespace costate::detail
