#include "exec/lane_machine.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace costate::detail {

LaneMachine::LaneMachine(std::shared_ptr<const Compiled> compiled)
    : compiled_(std::move(compiled)),
      lanes_(native_lanes(compiled_->options)),
      input_count_(compiled_->tape.input_count()),
      output_count_(compiled_->tape.output_count()),
      workspace_(compiled_->program->workspace_size()) {
  compiled_->program->initialise(workspace_.data());
  std::ranges::copy(compiled_->tape.parameters(), parameters().begin());
}

std::span<double> LaneMachine::parameters() const {
  return {workspace_.data() + input_count_ * lanes_, compiled_->tape.parameter_count()};
}

LaneMachine::Points LaneMachine::run(std::size_t count, const double* inputs, double* outputs) {
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    // Spare lanes repeat the last point, so that they take no slow path of their own.
    const double* point = inputs + std::min(lane, count - 1) * input_count_;
    double* column = workspace_.data() + lane;
    for (std::size_t i = 0; i < input_count_; ++i) column[i * lanes_] = point[i];
  }
  const double* results = compiled_->program->run(workspace_.data(), {});

  Points doubtful;
  for (std::size_t lane = 0; lane < count; ++lane) {
    bool has_nan = false;
    for (std::size_t k = 0; k < output_count_; ++k) {
      const double output = *outputs++ = results[k * lanes_ + lane];
      has_nan |= std::isnan(output);
    }
    doubtful[lane] =
        (has_nan && compiled_->lowering.may_give_false_nan) ||
        (compiled_->lowering.counts_failed_guards && results[output_count_ * lanes_ + lane] != 0);
  }
  return doubtful;
}

}  // namespace costate::detail
