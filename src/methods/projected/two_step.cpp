#include <algorithm>
#include <utility>

#include "costate/methods/projected.hpp"
#include "methods/core/line_search.hpp"
#include "methods/core/parameters.hpp"
#include "methods/projected/metric.hpp"
#include "methods/projected/spectral.hpp"

namespace costate::detail::methods {
namespace {

/// Both of Malinov's methods. With y the last step,
///
///     z = P(x + αy),   next = P(z + β(γ1·y − γ2·B⁻¹∇f(z))).
///
/// The first move runs along the ravine, and the second comes back down to its floor. A step that
/// would raise f is taken again without y.
class RavineStepper final : public Stepper {
 public:
  RavineStepper(Subproblem& subproblem, const TwoStep::Options& options, DiagonalMetric::Kind kind)
      : Stepper(subproblem), options_(options), metric_(subproblem, kind) {}

  void restart() override {
    run_ = 0;
    metric_.expire();
  }

  std::optional<Iterate> step(const Iterate& at) override {
    std::optional<Iterate> next = run_ > 0 ? step_with_memory(at) : std::nullopt;
    if (!next || rise(at, *next) > 0) {
      run_ = 0;
      metric_.renew(at);
      next = step_without_memory(at);
      if (!next) return std::nullopt;
    }
    ++run_;
    last_step_ = next->x - at.x;
    metric_.observe(at, *next);
    return next;
  }

 private:
  std::optional<Iterate> step_without_memory(const Iterate& at) {
    if (std::optional<Iterate> next = come_down(at, Vector(at.x.size()))) return next;
    beta_ = cautious_length(subproblem(), at) / gradient_factor(at);  // it may have been too short
    return come_down(at, Vector(at.x.size()));
  }

  // Unless they are given, α and βγ1 share the momentum that Nesterov's sequence allows. The
  // normalised methods go on by the whole length of the last step.
  std::optional<Iterate> step_with_memory(const Iterate& at) {
    const double length = options_.normalized ? norm(last_step_) : 1;
    const double momentum = options_.normalized ? length : run_ / (run_ + 3.0);
    const double late_share = options_.gamma1 || options_.alpha ? 0 : 0.25;
    const double alpha = options_.alpha.value_or((1 - late_share) * momentum);
    const double carry = options_.gamma1 ? beta_ * *options_.gamma1 : late_share * momentum;

    const Vector y = (1 / length) * last_step_;
    const std::optional<Iterate> z = subproblem().evaluate(subproblem().project(at.x + alpha * y));
    return z ? come_down(*z, carry * y) : std::nullopt;
  }

  /// What multiplies βB⁻¹∇f.
  [[nodiscard]] double gradient_factor(const Iterate& at) const {
    if (!options_.normalized) return options_.gamma2;
    const double slope = norm(masked(at.gradient, subproblem().free_unknowns(at.x, at.gradient)));
    return slope > 0 ? options_.gamma2 / slope : options_.gamma2;
  }

  /// The second move. Its line search shortens β until f keeps under the parabola that β implies.
  std::optional<Iterate> come_down(const Iterate& z, const Vector& carry) {
    const double factor = gradient_factor(z);
    if (options_.beta) {
      beta_ = *options_.beta;
    } else {
      beta_ *= 1.05 * last_factor_ / factor;
    }
    last_factor_ = factor;
    const Vector& metric = metric_.entries();
    for (int trial = 0; trial < 100; ++trial, beta_ /= 2) {
      Vector x = z.x + carry;
      for (std::size_t i = 0; i < x.size(); ++i) x[i] -= beta_ * factor * z.gradient[i] / metric[i];
      x = subproblem().project(std::move(x));
      const Vector move = x - z.x;
      if (max_norm(move) == 0) break;
      double ceiling = inner_product(z.gradient, move);
      for (std::size_t i = 0; i < x.size(); ++i) {
        ceiling += metric[i] * move[i] * move[i] / (2 * beta_ * factor);
      }
      std::optional<Iterate> next = subproblem().evaluate(std::move(x));
      if (next && rise(z, *next) <= ceiling) return next;
      if (!next && max_norm(carry) > 0) break;  // no β mends that
    }
    return std::nullopt;
  }

  TwoStep::Options options_;
  DiagonalMetric metric_;
  Vector last_step_;
  int run_ = 0;  // steps since the memory was last cleared
  double beta_ = 0;
  double last_factor_ = 1;
};

DiagonalMetric::Kind metric_kind(TwoStepMetric::Metric metric, std::size_t unknowns) {
  using Metric = TwoStepMetric::Metric;
  const bool is_secant =
      metric == Metric::secant || (metric == Metric::automatic && unknowns > 1000);
  return is_secant ? DiagonalMetric::Kind::secant : DiagonalMetric::Kind::hessian;
}

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

TwoStep::TwoStep(const Options& options) : options_(options) {
  check_not_negative("alpha", options.alpha);
  check_positive("beta", options.beta);
  check_not_negative("gamma1", options.gamma1);
  check_positive("gamma2", options.gamma2);
}

std::string TwoStep::name() const {
  return options_.normalized ? "two-step-normalized" : "two-step";
}

std::unique_ptr<Stepper> TwoStep::stepper(Subproblem& subproblem) const {
  return std::make_unique<RavineStepper>(subproblem, options_, DiagonalMetric::Kind::identity);
}

TwoStepMetric::TwoStepMetric(const Options& options) : options_(options) {
  check_not_negative("alpha", options.alpha);
  check_positive("beta", options.beta);
}

std::string TwoStepMetric::name() const {
  return options_.normalized ? "two-step-metric-normalized" : "two-step-metric";
}

std::unique_ptr<Stepper> TwoStepMetric::stepper(Subproblem& subproblem) const {
  const TwoStep::Options parameters{.alpha = options_.alpha,
                                    .beta = options_.beta,
                                    .gamma1 = 0,
                                    .normalized = options_.normalized};
  return std::make_unique<RavineStepper>(
      subproblem, parameters, metric_kind(options_.metric, subproblem.problem().variable_count()));
}

}  // namespace costate
