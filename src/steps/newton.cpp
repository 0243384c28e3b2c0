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
  explicit NewtonRunner(ImplicitSystem system)
      : system_(std::move(system)),
        solver_(system_.pattern),
        n_(system_.pattern.row_count),
        point_(system_.residual.input_count()),
        entries_(system_.pattern.size()),
        residual_(n_),
        origin_(n_),
        step_(n_),
        correction_(n_),
        term_sizes_(n_) {}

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
  enum class Progress { converged, advanced, stuck };

  std::span<double> x() { return std::span(point_).first(n_); }

  void solve() {
    system_.residual(point_, residual_);
    if (!all_finite(residual_)) fail("its residual is not finite at the guess");
    Progress progress = Progress::advanced;
    for (int k = 0; k < system_.max_iterations && progress == Progress::advanced; ++k) {
      progress = iterate();
    }
    // Near a root at 0, steps may get small without ever being so relative to x.
    if (progress == Progress::converged || is_small(step_, system_.tolerance, 1)) return;
    if (progress == Progress::stuck)
      fail("no step along Newton's direction comes closer to a root");
    fail(fmt::format("Newton's method did not converge in {} iterations", system_.max_iterations));
  }

  Progress iterate() {
    if (largest_magnitude(residual_) == 0) return Progress::converged;
    system_.jacobian(point_, entries_);
    const Factored factored = solver_.factor(entries_);
    if (factored == Factored::singular) fail("its Jacobian is singular");
    if (factored == Factored::not_finite) fail("its Jacobian is not finite");
    std::ranges::copy(x(), origin_.begin());
    find_correction(step_);
    return is_small(step_, system_.tolerance) ? polish() : take_damped_step();
  }

  Progress take_damped_step() {
    constexpr int most_halvings = 50;
    const double length = largest_magnitude(step_);
    double share = 1;
    for (int halvings = 0; halvings <= most_halvings; ++halvings, share /= 2) {
      for (std::size_t i = 0; i < n_; ++i) point_[i] = origin_[i] - share * step_[i];
      if (!evaluate_trial()) continue;
      find_correction(correction_);
      if (share == 1 && is_small(correction_, system_.tolerance)) return polish();
      if (all_finite(correction_) && largest_magnitude(correction_) < (1 - share / 4) * length) {
        return Progress::advanced;
      }
      // So short a full step can have gained nothing only because of rounding.
      if (share == 1 && is_small(step_, std::sqrt(system_.tolerance))) return Progress::converged;
    }
    return Progress::stuck;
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

  /// What to subtract from x. An equation whose residual the rounding of x could explain counts as
  /// met (Oettli and Prager), or else an ill-conditioned system would never be seen to converge.
  void find_correction(std::vector<double>& correction) {
    constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
    const SparsityPattern& pattern = system_.pattern;
    std::ranges::fill(term_sizes_, 0);
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      const Index i = pattern.columns[k];
      term_sizes_[pattern.rows[k]] +=
          std::abs(entries_[k]) * std::min(std::abs(point_[i]), std::abs(origin_[i]));
    }
    for (std::size_t i = 0; i < n_; ++i) {
      correction[i] = std::abs(residual_[i]) <= rounding * term_sizes_[i] ? 0 : residual_[i];
    }
    solver_.solve(correction);
  }

  /// The last correction, which takes the whole residual.
  Progress polish() {
    solver_.solve(residual_);
    for (std::size_t i = 0; i < n_; ++i) point_[i] -= residual_[i];
    return Progress::converged;
  }

  /// Whether each entry is within `tolerance` of its own unknown's size, or of `least_size`.
  [[nodiscard]] bool is_small(std::span<const double> change, double tolerance,
                              double least_size = 0) const {
    return std::ranges::equal(change, std::span(point_).first(n_), [&](double entry, double x) {
      return std::abs(entry) <= tolerance * std::max(std::abs(x), least_size) && std::isfinite(x);
    });
  }

  [[noreturn]] void fail(std::string_view reason) const {
    const auto worst = std::ranges::max_element(residual_, {}, [](double r) {
      return std::isnan(r) ? std::numeric_limits<double>::infinity() : std::abs(r);
    });
    throw ImplicitStepFailed(
        fmt::format("the implicit step '{}' failed: {} (equation {} is off by {:.3g})",
                    system_.name, reason, worst - residual_.begin() + 1, *worst));
  }

  ImplicitSystem system_;
  LinearSolver solver_;
  std::size_t n_;
  std::vector<double> point_;  // x, then a
  std::vector<double> entries_;
  std::vector<double> residual_;
  std::vector<double> origin_;  // x where the Jacobian was taken
  std::vector<double> step_;
  std::vector<double> correction_;
  std::vector<double> term_sizes_;
};

}  // namespace

std::unique_ptr<BlockRunner> make_newton_runner(ImplicitSystem system) {
  return std::make_unique<NewtonRunner>(std::move(system));
}

}  // namespace costate::detail
