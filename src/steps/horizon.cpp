// A horizon is a scan that shares some inputs among its trips, and has a slice of controls for
// each.

#include "costate/steps/horizon.hpp"

#include <fmt/format.h>

#include <utility>

#include "costate/detail/recorder.hpp"
#include "costate/exec/function.hpp"
#include "steps/loop/binomial_schedule.hpp"
#include "steps/loop/loop_call.hpp"
#include "steps/loop/record_loop.hpp"
#include "steps/loop/scan_sweeps.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

detail::LoopDescription as_scan(const Horizon& horizon) {
  const std::size_t inputs = horizon.stage.input_count();
  const std::size_t states = horizon.stage.output_count();
  const std::size_t controls = horizon.controls;
  if (states == 0 || states > inputs || controls > inputs - states) {
    throw Error(fmt::format(
        "a stage takes a state as long as its outputs, then shared inputs, then controls; this one "
        "has {} inputs and {} outputs, and {} controls were stated",
        inputs, states, controls));
  }
  return {
      detail::as_loop_body(horizon.stage),
      {horizon.steps, {{states}, {inputs - states - controls}, {controls, controls}}, {{states}}},
      {.memory_bytes = horizon.memory_bytes, .trip_name = "step"}};
}

}  // namespace

Tape repeat(const Horizon& horizon) {
  const detail::LoopCall scan("repeat", as_scan(horizon));
  const std::span<const double> first = horizon.stage.start();
  const std::size_t leading = first.size() - horizon.controls;
  const std::size_t count = leading + horizon.steps * horizon.controls;
  if (count >= Ref::index_limit) throw Error("this horizon has more inputs than a tape can hold");
  std::vector<double> start(count);
  for (std::size_t i = 0; i < count; ++i) {
    start[i] = first[i < leading ? i : leading + (i - leading) % horizon.controls];
  }
  detail::Recorder recorder(start, {}, detail::RecordingMode::symbolic);
  recorder.add_outputs(scan(recorder.inputs()));
  return recorder.finish({.outputs = horizon.stage.names().outputs});
}

struct CheckpointedGradient::Parts {
  Parts(std::shared_ptr<const detail::LoopCode> scan, Gradient of_state, const CompileOptions& how)
      : code(std::move(scan)),
        options(how),
        input_count(code->shape().operand_starts().back()),
        objective(std::move(of_state)),
        sweeps(code, options),
        state(objective.input_count()),
        costate(state.size()) {
    sweeps.prepare_adjoint({.wanted = {1, 1, 1}, .seeded = {1}});
  }

  std::shared_ptr<const detail::LoopCode> code;
  CompileOptions options;
  std::size_t input_count;
  Gradient objective;
  detail::ScanSweeps sweeps;
  std::vector<double> state;
  std::vector<double> costate;
};

CheckpointedGradient::CheckpointedGradient(const Horizon& horizon, const Tape& objective,
                                           const CompileOptions& options) {
  auto code = std::make_shared<const detail::LoopCode>("repeat", as_scan(horizon));
  detail::check_size("inputs of the objective", objective.input_count(),
                     code->shape().state_size());
  parts_ = std::make_unique<Parts>(std::move(code), Gradient(objective, options), options);
}

CheckpointedGradient::CheckpointedGradient(const CheckpointedGradient& other)
    : parts_(std::make_unique<Parts>(other.parts_->code, other.parts_->objective,
                                     other.parts_->options)) {}

CheckpointedGradient& CheckpointedGradient::operator=(const CheckpointedGradient& other) {
  if (this != &other) parts_ = std::move(CheckpointedGradient(other).parts_);
  return *this;
}

CheckpointedGradient::~CheckpointedGradient() = default;

double CheckpointedGradient::operator()(ConstVectorView inputs, VectorView gradient) const {
  detail::check_size("inputs", inputs.size(), input_count());
  detail::check_size("entries for the gradient", gradient.size(), input_count());
  const detail::Pieces operands(inputs.data());
  parts_->sweeps.forward(operands, parts_->state);
  const double value = parts_->objective(parts_->state, parts_->costate);
  parts_->sweeps.backward(operands, parts_->costate.data(), gradient);
  return value;
}

std::size_t CheckpointedGradient::input_count() const { return parts_->input_count; }

std::size_t CheckpointedGradient::recomputed_stages() const {
  const detail::StripMining strips = parts_->code->strips(parts_->options);
  const std::size_t advanced =
      detail::binomial_cost(strips.count(), parts_->code->slots(parts_->options));
  return (advanced - (strips.count() - 1)) * strips.length;
}

}  // namespace costate
