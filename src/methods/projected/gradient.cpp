#include "methods/projected/gradient.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "costate/methods/projected.hpp"
#include "methods/projected/step_length.hpp"

namespace costate::detail::methods {
namespace {

class GradientStepper final : public Stepper {
 public:
  explicit GradientStepper(Subproblem& subproblem, std::size_t memory = 10)
      : Stepper(subproblem), search_(subproblem, memory) {}

  void restart() override { search_.forget_merits(); }
  std::optional<Iterate> step(const Iterate& at) override {
    return search_.step(at, Vector(at.x.size(), 1), Vector(at.x.size()));
  }

 private:
  SpectralSearch search_;
};

class GradientFallback final : public Stepper {
 public:
  GradientFallback(Subproblem& subproblem, std::unique_ptr<Stepper> own)
      : Stepper(subproblem), own_(std::move(own)), gradient_(subproblem) {}

  void restart() override {
    own_->restart();
    gradient_.restart();
    // What crawled on one subproblem gets less time on the next.
    if (slow_steps_ >= most_slow_steps_) most_slow_steps_ = std::max(3, most_slow_steps_ / 2);
    record_ = infinity;
    slow_steps_ = 0;
  }

  std::optional<Iterate> step(const Iterate& at) override {
    if (slow_steps_ < most_slow_steps_) {
      const double residual = own_->residual(at);
      if (residual <= record_ / 2) {
        record_ = residual;
        slow_steps_ = 0;
      }
      ++slow_steps_;
      if (std::optional<Iterate> next = own_->step(at)) return next;
      slow_steps_ = most_slow_steps_;
    }
    std::optional<Iterate> next = gradient_.step(at);
    gradient_steps_ += next ? 1 : 0;
    return next;
  }

  std::optional<Iterate> escape(const Iterate& at) override {
    gradient_.restart();
    return own_->escape(at);
  }

  [[nodiscard]] std::string remark() const override {
    if (gradient_steps_ == 0) return {};
    return fmt::format("{} of the steps fell back on the gradient", gradient_steps_);
  }

 private:
  std::unique_ptr<Stepper> own_;
  GradientStepper gradient_;
  double record_ = infinity;
  int slow_steps_ = 0;
  int most_slow_steps_ = 50;
  int gradient_steps_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> with_gradient_fallback(Subproblem& subproblem,
                                                std::unique_ptr<Stepper> own) {
  return std::make_unique<GradientFallback>(subproblem, std::move(own));
}

}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

std::unique_ptr<Stepper> ProjectedGradient::stepper(Subproblem& subproblem) const {
  return std::make_unique<GradientStepper>(subproblem, 1);
}

std::unique_ptr<Stepper> GradientDescent::stepper(Subproblem& subproblem) const {
  return std::make_unique<GradientStepper>(subproblem);
}

}  // namespace costate
