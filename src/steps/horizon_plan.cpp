#include "steps/horizon_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "costate/derive/derive.hpp"
#include "costate/tape/record.hpp"
#include "derive/simplify.hpp"
#include "steps/binomial_schedule.hpp"

namespace costate::detail {
namespace {

std::size_t choose_stride_length(const Horizon& horizon) {
  constexpr std::size_t most_tape_steps = 1000;  // Their code stays in the processor's cache.
  constexpr std::size_t fewest_strides = 16;
  const std::size_t size = horizon.stage.step_count() + horizon.controls + 16;
  return std::max<std::size_t>(std::min(most_tape_steps / size, horizon.steps / fewest_strides), 1);
}

Tape record_stride(const Tape& stage, const HorizonShape& shape, std::size_t steps) {
  Recorder recorder(std::vector<double>(shape.stride_inputs()), {}, RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  std::vector<Var> point(inputs.begin(), inputs.first(stage.input_count()).end());
  for (std::size_t k = 0; k < steps; ++k) {
    std::ranges::copy(inputs.subspan(shape.leading() + k * shape.controls, shape.controls),
                      std::span(point).last(shape.controls).begin());
    std::ranges::copy(replay(stage, point), point.begin());
  }
  recorder.add_outputs(std::span(point).first(shape.states));
  return finish_simplified(recorder);
}

Tape input_costates_of(const Tape& steps) {
  std::vector<std::size_t> costates(steps.input_count());
  std::iota(costates.begin(), costates.end(), steps.output_count());
  return simplify(weighted_adjoint(steps).with_outputs(costates));
}

}  // namespace

HorizonShape::HorizonShape(const Horizon& horizon)
    : steps(horizon.steps), states(horizon.stage.output_count()), controls(horizon.controls) {
  const std::size_t stage_inputs = horizon.stage.input_count();
  if (states == 0 || states > stage_inputs || controls > stage_inputs - states) {
    throw Error(fmt::format(
        "a stage takes a state as long as its outputs, then shared inputs, then controls; this one "
        "has {} inputs and {} outputs, and {} controls were stated",
        stage_inputs, states, controls));
  }
  if (steps == 0 || steps > std::numeric_limits<std::size_t>::max() / 2 / stage_inputs) {
    throw Error(fmt::format("a horizon cannot have {} steps", steps));
  }
  const std::size_t slot_bytes = states * sizeof(double) + sizeof(std::size_t);
  if (horizon.memory_bytes < slot_bytes) {
    throw Error(fmt::format("memory_bytes is {}, but one kept state takes {}", horizon.memory_bytes,
                            slot_bytes));
  }
  shared = stage_inputs - states - controls;
  stride_length = choose_stride_length(horizon);
  strides = (steps - 1) / stride_length + 1;
  slots = std::min(horizon.memory_bytes / slot_bytes, strides);
}

std::size_t HorizonShape::steps_forward() const {
  return binomial_cost(strides, slots) * stride_length + steps_in(strides - 1);
}

Stride::Stride(const Tape& steps) : forward(steps), adjoint(input_costates_of(steps)) {}

HorizonPlan::HorizonPlan(const Horizon& horizon)
    : shape(horizon),
      full(std::make_shared<Stride>(record_stride(horizon.stage, shape, shape.stride_length))),
      last(full) {
  const std::size_t left = shape.steps_in(shape.strides - 1);
  if (left < shape.stride_length) {
    last = std::make_shared<Stride>(record_stride(horizon.stage, shape, left));
  }
}

}  // namespace costate::detail
