#include <algorithm>
#include <utility>

#include "costate/methods/projected.hpp"
#include "methods/core/line_search.hpp"
#include "methods/core/parameters.hpp"
#include "methods/core/stepper.hpp"
#include "methods/projected/metric.hpp"
#include "methods/projected/step_length.hpp"

namespace costate::detail::methods {
namespace {

/// Both of Malinov's methods. With y the last step,
///
///     z = P(x + αy),   next = P(z + β(γ1·y − γ2·B⁻¹∇f(z))).
///
/// The first move runs along the ravine, and the second comes back down to its floor.
class RavineStepper final : public Stepper {
 public:
  RavineStepper(Subproblem& subproblem, const TwoStep::Options& options, DiagonalMetric::Kind kind)
      : Stepper(subproblem),
        options_(options),
        metric_(subproblem, kind),
        search_(subproblem, 10) {}

  void restart() override {
    last_step_.clear();
    metric_.expire();
    search_.forget_merits();
  }

  std::optional<Iterate> step(const Iterate& at) override {
    metric_.renew(at);
    const Vector y = last_step_.empty() ? Vector(at.x.size()) : last_step_;
    const double y_factor = options_.normalized && norm(y) > 0 ? 1 / norm(y) : 1;
    const double reach = options_.alpha && options_.gamma1 ? 0 : reach_along(y, at);
    // Unless they are given, α and βγ1 share that reach.
    const double late = options_.gamma1 ? 0 : reach / 4;
    const Iterate z =
        run_along(at, (options_.alpha ? *options_.alpha * y_factor : reach - late) * y);

    const double slope_factor = options_.gamma2 / (options_.normalized ? free_slope(z) : 1);
    if (options_.beta) search_.set_length(*options_.beta * slope_factor);
    const double beta = search_.length() / slope_factor;
    const double carry = options_.gamma1 ? beta * *options_.gamma1 * y_factor : late;
    Iterate next = search_.step(z, metric_.entries(), carry * y).value_or(z);
    if (next.x == at.x) return std::nullopt;

    last_step_ = next.x - at.x;
    last_bend_ = inner_product(last_step_, next.gradient - at.gradient);
    metric_.observe(at, next);
    return next;
  }

 private:
  /// The multiple of y that leads to the lowest point of the parabola along it. It is at most 4, or
  /// for the normalised methods at most a distance that follows the need.
  double reach_along(const Vector& y, const Iterate& at) {
    const double fall = -inner_product(at.gradient, y);
    if (!(fall > 0)) return 0;
    const double wanted = last_bend_ > 0 ? fall / last_bend_ : infinity;
    if (!options_.normalized) return std::min(wanted, 4.0);
    const double length = norm(y);
    const double distance = std::min(wanted * length, std::max(stride_, length));
    stride_ = std::max(stride_ / 2, 2 * distance);
    return distance / length;
  }

  /// z, unless it lies higher than the line search allows.
  Iterate run_along(const Iterate& at, const Vector& move) {
    if (max_norm(move) == 0) return at;
    std::optional<Iterate> z = subproblem().evaluate(subproblem().project(at.x + move));
    if (!z || rise(at, *z) > search_.slack() / 2) return at;
    search_.climb(rise(at, *z));
    return std::move(*z);
  }

  [[nodiscard]] double free_slope(const Iterate& at) const {
    const double slope = norm(masked(at.gradient, subproblem().free_unknowns(at.x, at.gradient)));
    return slope > 0 ? slope : 1;
  }

  TwoStep::Options options_;
  DiagonalMetric metric_;
  SpectralSearch search_;
  Vector last_step_;
  double last_bend_ = 0;  // y·(the change of the gradient along y)
  double stride_ = 0;
};

DiagonalMetric::Kind metric_kind(TwoStepMetric::Metric metric, std::size_t unknowns) {
  // The Hessian's diagonal takes a product for each unknown.
  constexpr std::size_t most_for_hessian = 300;
  using Metric = TwoStepMetric::Metric;
  const bool is_secant =
      metric == Metric::secant || (metric == Metric::automatic && unknowns > most_for_hessian);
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
