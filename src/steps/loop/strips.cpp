#include "steps/loop/strips.hpp"

#include <fmt/format.h>

#include <typeinfo>
#include <utility>

#include "steps/failure.hpp"

namespace costate::detail {

void prepare_results(const LoopShape& shape, std::span<double> results,
                     std::span<double*> targets) {
  double* next = results.data();
  for (std::size_t k = 0; k < targets.size(); ++k) {
    const Port& port = shape.writes[k];
    targets[k] = std::exchange(next, next + port.extent(shape.trips));
    if (k > 0 && !port.is_tiled()) std::fill(targets[k], next, 0.0);
  }
}

Strips::Strips(std::shared_ptr<const LoopCode> code, StripMining mining,
               const CompileOptions& options, const std::optional<AdjointPorts>& adjoint)
    : code_(std::move(code)),
      options_(options),
      mining_(mining),
      shape_(adjoint ? adjoint_shape(code_->shape(), *adjoint) : code_->shape()),
      operand_starts_(shape_.operand_starts()),
      costate_port_(adjoint ? code_->shape().reads.size() : 0),
      full_(code_->strip(mining.length, adjoint, options).runner()) {
  if (mining.last_length() < mining.length) {
    shorter_ = code_->strip(mining.last_length(), adjoint, options).runner();
  }
}

void Strips::load(BodyRunner& runner, std::size_t port, std::size_t trip) const {
  const auto& [size, stride, data] = shape_.reads[port];
  if (data) return runner.load(port, Pieces(data->data()), trip * stride);
  runner.load(port, operands_, operand_starts_[port] + trip * stride);
}

void Strips::start(const Pieces& operands) {
  operands_ = operands;
  for (std::size_t port = 1; port < shape_.reads.size(); ++port) {
    if (shape_.reads[port].stride > 0 || port == costate_port_) continue;
    load(*full_, port, 0);
    if (shorter_) load(*shorter_, port, 0);
  }
}

void Strips::run(std::size_t strip, const Carried& carried, PortTargets targets) {
  const std::size_t trip = strip * mining_.length;
  const std::size_t count = std::min(mining_.length, mining_.trips - trip);
  BodyRunner& runner = count == mining_.length ? *full_ : *shorter_;
  if (carried.state != nullptr) runner.load(0, Pieces(carried.state), 0);
  if (costate_port_ > 0) runner.load(costate_port_, Pieces(carried.costate), 0);
  for (std::size_t port = 1; port < shape_.reads.size(); ++port) {
    if (shape_.reads[port].stride > 0) load(runner, port, trip);
  }
  Pieces outputs;
  try {
    outputs = runner.run();
  } catch (const Error& error) {
    // A type of the user's own cannot be made anew with another message.
    const bool is_ours = typeid(error) == typeid(Error) || typeid(error) == typeid(BranchChanged) ||
                         typeid(error) == typeid(ImplicitStepFailed);
    if (costate_port_ > 0 || !is_ours) throw;
    explain(trip, count, carried.state);
  }
  std::size_t first = shape_.state_size();
  outputs.copy(0, first, carried.next);
  for (std::size_t k = 1; k < targets.size(); ++k) {
    const Port& port = shape_.writes[k];
    const std::size_t extent = port.extent(count);
    if (port.is_tiled()) {
      outputs.copy(first, extent, targets[k] + trip * port.stride);
    } else {
      outputs.add(first, extent, targets[k] + trip * port.stride);
    }
    first += extent;
  }
}

/// Throws the error that is being handled again, with the trip at which it arises.
void Strips::explain(std::size_t trip, std::size_t count, const double* state) const {
  CaughtError failure = CaughtError::of(std::current_exception());
  if (count > 1) {
    Strips single(code_, {mining_.trips, 1}, options_);
    single.start(operands_);
    std::vector<double> now(state, state + shape_.state_size());
    std::vector<double> next(now.size());
    for (std::size_t k = trip; k < trip + count; ++k, now.swap(next)) {
      single.run(k, {now.data(), next.data()}, {});
    }
    failure.raise();  // Only the rounding of the whole strip fails.
  }
  const LoopSettings& settings = code_->loop().settings;
  failure.message = fmt::format("in the {} with index {} of '{}', {}", settings.trip_name,
                                settings.first_index + trip, code_->name(), failure.message);
  failure.raise();
}

}  // namespace costate::detail
