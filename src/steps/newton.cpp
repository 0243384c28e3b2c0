// A step is damped until it passes Deuflhard's natural monotonicity test: the next correction, with
// the same Jacobian, must be shorter than it. That does not depend on the units of the equations,
// and the correction estimates the error at no further cost.

#include "steps/newton.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "costate/steps/implicit.hpp"
#include "steps/linear_solver.hpp"

namespace costate::detail {
namespace {

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double x) { return std::isfinite(x); });
}

class NewtonRunner final : public BlockRunner {
 public:
  explicit NewtonRunner(NewtonSystem system)
      : system_(std::move(system)),
        solver_(system_.pattern),
        n_(system_.pattern.row_count),
        point_(system_.residual.input_count()),
        entries_(system_.pattern.size()),
        residual_(n_),
        origin_(n_),
        step_(n_),
        correction_(n_) {}

  void run(std::span<const double> operands, std::span<double> results) override {
    if (std::ranges::any_of(operands, [](double x) { return std::isnan(x); })) {
      std::ranges::fill(results, std::numeric_limits<double>::quiet_NaN());
      return;
    }
    std::ranges::copy(operands, point_.begin());
    solve();
    std::ranges::copy(x(), results.begin());
  }

 private:
  enum class Progress { converged, advanced };

  std::span<double> x() { return std::span(point_).first(n_); }

  void solve() {
    system_.residual(point_, residual_);
    if (!all_finite(residual_)) fail("its residual is not finite at the guess");
    for (int iteration = 0; iteration < system_.max_iterations; ++iteration) {
      if (iterate() == Progress::converged) return;
    }
    // At a multiple root of 0 the steps shrink, but never relative to x.
    if (is_small(step_, 0, system_.tolerance)) return;
    fail(fmt::format("Newton's method did not converge in {} iterations", system_.max_iterations));
  }

  Progress iterate() {
    if (largest_magnitude(residual_) == 0) return Progress::converged;
    system_.jacobian(point_, entries_);
    const Factored factored = solver_.factor(entries_);
    if (factored == Factored::singular) fail("its Jacobian is singular");
    if (factored == Factored::not_finite) fail("its Jacobian is not finite");
    find_correction(step_);
    if (is_small(step_, system_.tolerance, 0) || is_residual_rounding()) return finish_with(step_);
    return take_damped_step();
  }

  Progress take_damped_step() {
    constexpr int most_halvings = 50;
    std::ranges::copy(x(), origin_.begin());
    const double length = largest_magnitude(step_);
    double share = 1;
    for (int halvings = 0; halvings <= most_halvings; ++halvings, share /= 2) {
      for (std::size_t i = 0; i < n_; ++i) point_[i] = origin_[i] - share * step_[i];
      if (!evaluate_trial()) continue;
      find_correction(correction_);
      if (share == 1 && is_small(correction_, system_.tolerance, 0)) return finish_with(correction_);
      if (all_finite(correction_) && largest_magnitude(correction_) < (1 - share / 4) * length) {
        return Progress::advanced;
      }
      if (share == 1 && is_step_rounding()) return Progress::converged;
    }
    fail("no step along Newton's direction comes closer to a solution");
  }

  /// Whether the residual exists at the current point.
  bool evaluate_trial() {
    try {
      system_.residual(point_, residual_);
    } catch (const ImplicitStepFailed&) {
      return false;  // from a step inside the residual
    }
    return all_finite(residual_);
  }

  /// What to subtract from x.
  void find_correction(std::vector<double>& correction) {
    std::ranges::copy(residual_, correction.begin());
    solver_.solve(correction);
  }

  Progress finish_with(std::span<const double> correction) {
    for (std::size_t i = 0; i < n_; ++i) point_[i] -= correction[i];
    return Progress::converged;
  }

  [[nodiscard]] bool is_small(std::span<const double> change, double relative,
                              double absolute) const {
    for (std::size_t i = 0; i < n_; ++i) {
      if (!(std::abs(change[i]) <= relative * std::abs(point_[i]) + absolute)) return false;
    }
    return true;
  }

  /// Whether rounding x alone could explain each equation's residual (Oettli and Prager). This ends
  /// an ill-conditioned system, whose corrections never get small.
  bool is_residual_rounding() {
    const SparsityPattern& pattern = system_.pattern;
    std::vector<double>& terms = correction_;
    std::ranges::fill(terms, 0);
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      terms[pattern.rows[k]] += std::abs(entries_[k] * point_[pattern.columns[k]]);
    }
    return all_finite(step_) && std::ranges::equal(residual_, terms, [](double left, double size) {
             return std::abs(left) <= 4 * std::numeric_limits<double>::epsilon() * size;
           });
  }

  /// Whether a full step that gained nothing was so short that only rounding can be the reason.
  bool is_step_rounding() {
    constexpr double least_scale = 1e-3;
    const double scale = std::max(largest_magnitude(x()), least_scale);
    return is_small(step_, std::sqrt(system_.tolerance), system_.tolerance * scale);
  }

  [[noreturn]] void fail(std::string_view reason) const {
    const auto worst = std::ranges::max_element(residual_, {}, [](double r) {
      return std::isnan(r) ? std::numeric_limits<double>::infinity() : std::abs(r);
    });
    throw ImplicitStepFailed(
        fmt::format("the implicit step '{}' failed: {} (equation {} is off by {:.3g})",
                    system_.name, reason, worst - residual_.begin() + 1, *worst));
  }

  NewtonSystem system_;
  LinearSolver solver_;
  std::size_t n_;
  std::vector<double> point_;  // x, then a
  std::vector<double> entries_;
  std::vector<double> residual_;
  std::vector<double> origin_;
  std::vector<double> step_;
  std::vector<double> correction_;
};

}  // namespace

std::unique_ptr<BlockRunner> make_newton_runner(NewtonSystem system) {
  return std::make_unique<NewtonRunner>(std::move(system));
}

}  // namespace costate::detail
