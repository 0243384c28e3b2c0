// The method of Levenberg and Marquardt, with Moré's scaling and Nielsen's rule for the damping.
// Each step minimises |r + J dx|² + λ |D dx|², through the sparse system
//
//     [ λ D²   Jᵀ ] [ dx ]   [  0 ]
//     [  J    -I  ] [ r' ] = [ -r ]       where r' = r + J dx.

#include <algorithm>
#include <cmath>

#include "nlp/built_in.hpp"
#include "nlp/check.hpp"
#include "nlp/least_squares/residuals.hpp"
#include "nlp/linear/symmetric_solver.hpp"
#include "nlp/problem_state.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {
namespace {

class Fit {
 public:
  Fit(CompiledProblem& problem, LazyFunction& residuals, LazyFunction& jacobian)
      : problem_(problem),
        residuals_(residuals),
        jacobian_(jacobian),
        n_(problem.variable_count()),
        m_(residuals.outputs().size()),
        solver_(saddle_point_pattern(n_, m_, {}, jacobian.entries())),
        x_(problem.start().begin(), problem.start().end()),
        trial_(x_),
        scale_(n_),
        gradient_(n_),
        matrix_(n_ + m_ + jacobian.entries().size(), -1.0),
        right_side_(n_ + m_),
        solution_(n_ + m_) {}

  Candidate run(Monitor& monitor) {
    // A few units in the last place.
    constexpr double rounding = 1e-15;
    const double tolerance = monitor.options().tolerance;
    OptimalityCheck& check = OptimalityCheck::of(problem_, tolerance);
    if (!evaluate_trial() || !accept_trial()) {
      return {SolveStatus::not_a_number, "the problem is undefined at the start", x_};
    }
    choose_first_damping();
    while (monitor.proceed(x_, objective_, 0, max_norm(gradient_), {.regularization = damping_})) {
      const bool is_settled = last_change_ <= 0.1 * tolerance;
      if (is_settled && check.passes(x_, {})) return {SolveStatus::optimal, {}, x_};
      if (last_change_ <= rounding || !step()) {
        return {SolveStatus::stalled, "no step lowers the sum of squares", x_};
      }
    }
    return monitor.interruption();
  }

 private:
  bool evaluate_trial() {
    return problem_.values(trial_, trial_objective_, {}) &&
           problem_.state().run(residuals_, trial_);
  }

  /// Moves to the trial point, unless its Jacobian is undefined.
  bool accept_trial() {
    ProblemState& state = problem_.state();
    ++state.usage.counts.jacobians;
    if (!state.run(jacobian_, trial_) ||
        !state.require_finite(jacobian_.outputs(), Failure::Kind::derivative, trial_)) {
      return false;
    }
    x_ = trial_;
    objective_ = trial_objective_;
    sum_ = inner_product(residuals_.outputs(), residuals_.outputs());
    for (std::size_t i = 0; i < m_; ++i) right_side_[n_ + i] = -residuals_.outputs()[i];
    std::ranges::copy(jacobian_.outputs(), std::span(matrix_).subspan(n_ + m_).begin());

    const std::span<double> column_squares = std::span(solution_).first(n_);
    std::ranges::fill(column_squares, 0.0);
    std::ranges::fill(gradient_, 0.0);
    for (std::size_t k = 0; const auto [i, j] : jacobian_.entries()) {
      const double value = jacobian_.outputs()[k++];
      column_squares[j] += value * value;
      gradient_[j] += 2 * value * residuals_.outputs()[i];
    }
    // The scales fade, so that they guard against a column that vanishes, but not for ever.
    for (std::size_t j = 0; j < n_; ++j) scale_[j] = std::max(0.5 * scale_[j], column_squares[j]);
    return true;
  }

  /// Sets the trial point, and returns the fall that the linear model promises.
  std::optional<double> propose() {
    // A worse solve means that the matrix is too near singular, which more damping cures.
    constexpr double largest_error = 1e-6;
    for (std::size_t j = 0; j < n_; ++j) matrix_[j] = damping_ * (scale_[j] > 0 ? scale_[j] : 1);
    if (solver_.factorize(matrix_) != m_ || solver_.solve(right_side_, solution_) > largest_error) {
      return std::nullopt;
    }
    double promise = 0;
    for (std::size_t j = 0; j < n_; ++j) {
      const double dx = solution_[j];
      trial_[j] = x_[j] + dx;
      promise += dx * (matrix_[j] * dx - gradient_[j] / 2);
    }
    return promise;
  }

  /// Moré's first trust region: the step is no longer than x itself, in the scaled norm. A bolder
  /// one can land on a plateau that has no way off. At x = 0 the residuals give the length.
  void choose_first_damping() {
    // Beyond this the step is lost in the rounding of x.
    constexpr double most_damping = 1e20;
    const auto squared_length = [&](const auto& entry) {
      double sum = 0;
      for (std::size_t j = 0; j < n_; ++j) sum += scale_[j] * entry(j) * entry(j);
      return sum;
    };
    const double size = squared_length([&](std::size_t j) { return x_[j]; });
    for (; damping_ < most_damping; damping_ *= 4) {
      if (!propose()) continue;
      if (squared_length([&](std::size_t j) { return solution_[j]; }) <= (size > 0 ? size : sum_))
        return;
    }
  }

  [[nodiscard]] double relative_change() const {
    double change = 0;
    for (std::size_t j = 0; j < n_; ++j) {
      change = std::max(change, std::abs(trial_[j] - x_[j]) / (std::abs(x_[j]) + 1e-12));
    }
    return change;
  }

  /// Raises the damping until a step is accepted.
  bool step() {
    // These only keep the damping finite and positive.
    constexpr double most_damping = 1e40;
    constexpr double least_damping = 1e-30;
    // The residuals of a close fit have lost some digits to cancellation.
    constexpr double rounding_of_sum = 1e-11;
    // Of what was promised, as in Armijo's rule.
    constexpr double least_gain = 1e-4;
    for (double factor = 2; damping_ < most_damping; damping_ *= factor, factor *= 2) {
      const std::optional<double> promise = propose();
      if (!promise || !evaluate_trial()) continue;
      const double fall = sum_ - inner_product(residuals_.outputs(), residuals_.outputs());
      const double change = relative_change();
      // Where rounding hides the fall, steps are trusted for as long as they shrink.
      const double noise = rounding_of_sum * sum_;
      const bool is_hidden = *promise <= noise && fall >= -noise && change < last_change_;
      const double gain = is_hidden ? 1 : fall / *promise;
      if (!(gain > least_gain) || !accept_trial()) continue;
      last_change_ = change;
      damping_ =
          std::max(least_damping, damping_ * std::max(1.0 / 3, 1 - std::pow(2 * gain - 1, 3)));
      return true;
    }
    return false;
  }

  CompiledProblem& problem_;
  LazyFunction& residuals_;
  LazyFunction& jacobian_;
  std::size_t n_;
  std::size_t m_;
  SymmetricSolver solver_;
  std::vector<double> x_;
  std::vector<double> trial_;
  double objective_ = 0;
  double trial_objective_ = 0;
  double sum_ = 0;             // |r|², which is the objective without its constant
  std::vector<double> scale_;  // D²
  std::vector<double> gradient_;
  std::vector<double> matrix_;
  std::vector<double> right_side_;
  std::vector<double> solution_;
  double damping_ = 1e-3;  // Marquardt's, relative to the diagonal of JᵀJ
  double last_change_ = infinity;
};

bool is_constrained(const Problem& problem) {
  const auto is_finite = [](double bound) { return std::isfinite(bound); };
  return problem.constraint_count() > 0 ||
         std::ranges::any_of(problem.variable_bounds.lower, is_finite) ||
         std::ranges::any_of(problem.variable_bounds.upper, is_finite);
}

class LevenbergMarquardt final : public Solver {
 public:
  [[nodiscard]] std::string name() const override { return "levenberg-marquardt"; }
  [[nodiscard]] int default_iterations() const override { return 20000; }

  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override {
    if (is_constrained(problem)) return "it takes neither constraints nor bounds";
    if (!residuals_of(problem)) return "the objective is not written as a sum of squares";
    return std::nullopt;
  }

  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    ProblemState& state = problem.state();
    return Fit(problem, state.compiled(state.residuals), state.compiled(state.residual_jacobian))
        .run(monitor);
  }
};

}  // namespace

std::size_t residual_count(const Problem& problem) {
  if (is_constrained(problem)) return 0;
  const std::optional<Tape> residuals = residuals_of(problem);
  return residuals ? residuals->output_count() : 0;
}

std::shared_ptr<const Solver> make_levenberg_marquardt() {
  return std::make_shared<LevenbergMarquardt>();
}

}  // namespace costate::detail
