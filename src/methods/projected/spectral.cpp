#include "methods/projected/spectral.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "costate/methods/projected.hpp"
#include "methods/core/line_search.hpp"

namespace costate::detail::methods {
namespace {

void remember(std::deque<double>& latest, double value, std::size_t count) {
  latest.push_back(value);
  if (latest.size() > count) latest.pop_front();
}

class GradientFallback final : public Stepper {
 public:
  GradientFallback(Subproblem& subproblem, std::unique_ptr<Stepper> own)
      : Stepper(subproblem), own_(std::move(own)), gradient_(subproblem) {}

  void restart() override {
    own_->restart();
    gradient_.restart();
    record_ = infinity;
    slow_steps_ = 0;
  }

  std::optional<Iterate> step(const Iterate& at) override {
    if (slow_steps_ < most_slow_steps) {
      const double residual = own_->residual(at);
      if (residual <= record_ / 2) {
        record_ = residual;
        slow_steps_ = 0;
      }
      ++slow_steps_;
      if (std::optional<Iterate> next = own_->step(at)) return next;
      slow_steps_ = most_slow_steps;
    }
    std::optional<Iterate> next = gradient_.step(at);
    gradient_steps_ += next ? 1 : 0;
    return next;
  }

  [[nodiscard]] std::string remark() const override {
    if (gradient_steps_ == 0) return {};
    return fmt::format("{} of the steps fell back on the gradient", gradient_steps_);
  }

 private:
  static constexpr int most_slow_steps = 50;

  std::unique_ptr<Stepper> own_;
  SpectralGradient gradient_;
  double record_ = infinity;
  int slow_steps_ = 0;
  int gradient_steps_ = 0;
};

}  // namespace

double cautious_length(const Subproblem& subproblem, const Iterate& at) {
  return 0.01 * subproblem.typical_length(at.x) / norm(at.gradient);
}

std::optional<Iterate> SpectralGradient::step(const Iterate& at) {
  const double slack = heights_.empty() ? 0 : std::max(0.0, std::ranges::max(heights_));
  std::optional<AcceptedStep> next = backtrack(subproblem(), at, -length_ * at.gradient, slack);
  if (!next) {  // there is no length yet, or it is too short to move x
    length_ = cautious_length(subproblem(), at);
    next = backtrack(subproblem(), at, -length_ * at.gradient, slack);
    if (!next) return std::nullopt;
  }
  length_ *= next->length;
  learn(at, next->point);
  return std::move(next->point);
}

void SpectralGradient::learn(const Iterate& from, const Iterate& to) {
  remember(heights_, 0, memory_ - 1);
  const double change = rise(from, to);
  for (double& height : heights_) height -= change;

  const Vector s = to.x - from.x;
  Vector y = to.gradient - from.gradient;
  for (std::size_t i = 0; i < s.size(); ++i) {
    if (s[i] == 0) y[i] = 0;  // a bound takes up that change
  }
  const double bend = inner_product(s, y);
  if (!(bend > 0)) {
    length_ *= 4;
    return;
  }
  const double long_length = inner_product(s, s) / bend;
  const double short_length = bend / inner_product(y, y);
  remember(short_lengths_, short_length, 4);
  const bool is_aligned = short_length >= least_alignment_ * long_length;
  length_ = is_aligned ? long_length : std::ranges::min(short_lengths_);
  least_alignment_ *= is_aligned ? 1.1 : 0.9;
}

std::unique_ptr<Stepper> with_gradient_fallback(Subproblem& subproblem,
                                                std::unique_ptr<Stepper> own) {
  return std::make_unique<GradientFallback>(subproblem, std::move(own));
}

}  // namespace costate::detail::methods

namespace costate {

using detail::methods::SpectralGradient;
using detail::methods::Stepper;
using detail::methods::Subproblem;

std::unique_ptr<Stepper> ProjectedGradient::stepper(Subproblem& subproblem) const {
  return std::make_unique<SpectralGradient>(subproblem, 1);
}

std::unique_ptr<Stepper> GradientDescent::stepper(Subproblem& subproblem) const {
  return std::make_unique<SpectralGradient>(subproblem);
}

}  // namespace costate
