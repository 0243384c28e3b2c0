#include "costate/steps/horizon.hpp"
#include "steps/horizon_sweeps.hpp"
#include "tape/checks.hpp"

namespace costate {

struct CheckpointedGradient::Parts {
  detail::CheckpointedSweep sweep;
  Gradient objective;
};

CheckpointedGradient::CheckpointedGradient(const Horizon& horizon, const Tape& objective,
                                           const CompileOptions& options) {
  const detail::HorizonPlan plan(horizon);
  detail::check_size("inputs of the objective", objective.input_count(), plan.shape.states);
  parts_ = std::make_unique<Parts>(Parts{{plan, options}, Gradient(objective, options)});
}

CheckpointedGradient::CheckpointedGradient(const CheckpointedGradient& other)
    : parts_(std::make_unique<Parts>(*other.parts_)) {}

CheckpointedGradient& CheckpointedGradient::operator=(const CheckpointedGradient& other) {
  if (this != &other) parts_ = std::make_unique<Parts>(*other.parts_);
  return *this;
}

CheckpointedGradient::~CheckpointedGradient() = default;

double CheckpointedGradient::operator()(ConstVectorView inputs, VectorView gradient) const {
  detail::check_size("inputs", inputs.size(), input_count());
  detail::check_size("entries for the gradient", gradient.size(), input_count());
  double value = 0;
  const auto seed = [&](std::span<const double> state, std::span<double> costate) {
    value = parts_->objective(state, costate);
  };
  parts_->sweep.run(inputs, seed, gradient);
  return value;
}

std::size_t CheckpointedGradient::input_count() const { return parts_->sweep.shape().inputs(); }

std::size_t CheckpointedGradient::recomputed_stages() const {
  const detail::HorizonShape& shape = parts_->sweep.shape();
  return shape.steps_forward() - shape.steps;
}

}  // namespace costate
