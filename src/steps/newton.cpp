// A step is damped until it passes Deuflhard's natural monotonicity test: the next correction, with
// the same Jacobian, must be shorter than it. That does not depend on the units of the equations,
// and the correction estimates the error at no further cost. Far from a root it can lead to a
// singular Jacobian, so a second attempt asks each step for a smaller residual instead.

#include "steps/newton.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "costate/steps/implicit.hpp"
#include "steps/linear_solver.hpp"

namespace costate::detail {
namespace {

/// The Euclidean length, also where its square would overflow or underflow.
double length(std::span<const double> values) {
  const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  if (std::isnormal(squares)) return std::sqrt(squares);
  return std::accumulate(values.begin(), values.end(), 0.0,
                         [](double sum, double value) { return std::hypot(sum, value); });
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
    Status status = attempt(operands, Merit::correction);
    if (status != Status::converged) status = attempt(operands, Merit::residual);
    if (status != Status::converged) fail(status);
    std::ranges::copy(x(), results.begin());
  }

 private:
  /// What a step must shorten.
  enum class Merit { correction, residual };
  enum class Status { converged, advancing, stuck, bad_guess, singular, bad_jacobian };

  std::span<double> x() { return std::span(point_).first(n_); }

  Status attempt(std::span<const double> operands, Merit merit) {
    std::ranges::copy(operands, point_.begin());
    system_.residual(point_, residual_);
    if (!all_finite(residual_)) return Status::bad_guess;
    Status status = Status::advancing;
    for (int k = 0; k < system_.max_iterations && status == Status::advancing; ++k) {
      status = iterate(merit);
    }
    // Near a root at 0, steps may get small without ever being so relative to x.
    const bool has_step = status == Status::advancing || status == Status::stuck;
    return has_step && is_small(step_, system_.tolerance, 1) ? Status::converged : status;
  }

  Status iterate(Merit merit) {
    if (std::ranges::all_of(residual_, [](double r) { return r == 0; })) return Status::converged;
    system_.jacobian(point_, entries_);
    const Factored factored = solver_.factor(entries_);
    if (factored == Factored::singular) return Status::singular;
    if (factored == Factored::not_finite) return Status::bad_jacobian;
    std::ranges::copy(x(), origin_.begin());
    find_correction(step_);
    return is_small(step_, system_.tolerance) ? polish() : take_damped_step(merit);
  }

  Status take_damped_step(Merit merit) {
    constexpr int most_halvings = 50;
    constexpr double deuflhard_gain = 0.25;
    constexpr double armijo_gain = 1e-4;
    const double before = length(merit == Merit::correction ? step_ : residual_);
    const double least_gain = merit == Merit::correction ? deuflhard_gain : armijo_gain;
    double share = 1;
    for (int halvings = 0; halvings <= most_halvings; ++halvings, share /= 2) {
      for (std::size_t i = 0; i < n_; ++i) point_[i] = origin_[i] - share * step_[i];
      if (std::ranges::equal(x(), origin_)) break;
      if (!evaluate_trial()) continue;
      find_correction(correction_);
      if (halvings == 0 && is_small(correction_, system_.tolerance)) return polish();
      const double after = length(merit == Merit::correction ? correction_ : residual_);
      if (after < (1 - least_gain * share) * before) return Status::advancing;
    }
    std::ranges::copy(origin_, point_.begin());
    system_.residual(point_, residual_);
    // If no part of a short step gains anything, only the residual's own rounding is left.
    return is_small(step_, std::sqrt(system_.tolerance)) ? Status::converged : Status::stuck;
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
  Status polish() {
    solver_.solve(residual_);
    for (std::size_t i = 0; i < n_; ++i) point_[i] -= residual_[i];
    return Status::converged;
  }

  /// Whether each entry is within `tolerance` of its own unknown's size, or of `least_size`.
  [[nodiscard]] bool is_small(std::span<const double> change, double tolerance,
                              double least_size = 0) const {
    return std::ranges::equal(change, std::span(point_).first(n_), [&](double entry, double x) {
      return std::abs(entry) <= tolerance * std::max(std::abs(x), least_size) && std::isfinite(x);
    });
  }

  [[nodiscard]] std::string reason(Status status) const {
    switch (status) {
      case Status::stuck:
        return "no step along Newton's direction comes closer to a root";
      case Status::bad_guess:
        return "its residual is not finite at the guess";
      case Status::singular:
        return "its Jacobian is singular";
      case Status::bad_jacobian:
        return "its Jacobian is not finite";
      default:
        return fmt::format("Newton's method did not converge in {} iterations",
                           system_.max_iterations);
    }
  }

  [[noreturn]] void fail(Status status) const {
    const auto worst = std::ranges::max_element(residual_, {}, [](double r) {
      return std::isnan(r) ? std::numeric_limits<double>::infinity() : std::abs(r);
    });
    throw ImplicitStepFailed(
        fmt::format("the implicit step '{}' failed: {} (equation {} is off by {:.3g})",
                    system_.name, reason(status), worst - residual_.begin() + 1, *worst));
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
