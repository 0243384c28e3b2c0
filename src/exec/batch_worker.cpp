#include "exec/batch_worker.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "derive/parameters.hpp"

namespace costate::detail {
namespace {

/// Hands the outputs of `count` points, which stand one after another, to the caller's arrays.
void deliver_outputs(const BatchArrays& arrays, std::size_t begin, std::size_t count,
                     const double* outputs) {
  for (std::size_t point = begin; point < begin + count; ++point) {
    for (double& entry : arrays.head[point]) entry = *outputs++;
    for (double& entry : arrays.rest[point]) entry = *outputs++;
  }
}

}  // namespace

BatchWorker::BatchWorker(const Tape& simple, const CompileOptions& options)
    : BatchWorker(Function(simple, options),
                  compile_in_lanes(parameters_to_inputs(simple.data()), options)) {}

BatchWorker::BatchWorker(const BatchWorker& other) : BatchWorker(other.single_, other.in_lanes_) {}

BatchWorker::BatchWorker(Function single, std::shared_ptr<const Compiled> in_lanes)
    : single_(std::move(single)),
      in_lanes_(std::move(in_lanes)),
      outputs_(most_lanes * single_.output_count()) {
  if (!in_lanes_) return;
  lanes_.emplace(in_lanes_);
  arguments_.resize(most_lanes * in_lanes_->tape.input_count());
}

void BatchWorker::run(const BatchArrays& arrays, std::size_t begin, std::size_t end) {
  while (begin < end) {
    const std::size_t count = std::min(lanes_ ? lanes_->lanes() : 1, end - begin);
    if (lanes_) {
      run_in_lanes(arrays, begin, count);
    } else {
      run_alone(arrays, begin, std::span(outputs_).first(single_.output_count()));
    }
    deliver_outputs(arrays, begin, count, outputs_.data());
    begin += count;
  }
}

std::vector<PointFailure> BatchWorker::take_failures() { return std::exchange(failures_, {}); }

void BatchWorker::run_in_lanes(const BatchArrays& arrays, std::size_t begin, std::size_t count) {
  const double* arguments = arrays.inputs[begin].data();
  if (arrays.parameters.width > 0 || arrays.inputs.stride == 0) {
    double* next = arguments_.data();
    for (std::size_t point = begin; point < begin + count; ++point) {
      for (const double input : arrays.inputs[point]) *next++ = input;
      for (const double parameter : arrays.parameters[point]) *next++ = parameter;
    }
    arguments = arguments_.data();
  }
  const LaneMachine::Points doubtful = lanes_->run(count, arguments, outputs_.data());
  if (doubtful.none()) return;
  const PointRows<double> outputs{outputs_.data(), single_.output_count()};
  for (std::size_t lane = 0; lane < count; ++lane) {
    if (doubtful[lane]) run_alone(arrays, begin + lane, outputs[lane]);
  }
}

void BatchWorker::run_alone(const BatchArrays& arrays, std::size_t point,
                            std::span<double> outputs) {
  try {
    if (arrays.parameters.width > 0) single_.set_parameters(arrays.parameters[point]);
    single_(arrays.inputs[point], outputs);
  } catch (const Error& error) {
    std::ranges::fill(outputs, std::numeric_limits<double>::quiet_NaN());
    failures_.push_back({point, std::current_exception(), error.what()});
  }
}

}  // namespace costate::detail
