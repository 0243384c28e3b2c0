#include "costate/detail/deferred_function.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

namespace costate::detail {

struct DeferredFunction::Shared {
  std::function<Tape()> make_tape;
  std::mutex mutex;
  std::optional<Tape> tape;
  std::vector<std::pair<CompileOptions, Function>> compiled;
};

DeferredFunction::DeferredFunction(std::function<Tape()> make_tape, const CompileOptions& options)
    : shared_(std::make_shared<Shared>()), options_(options) {
  shared_->make_tape = std::move(make_tape);
}

DeferredFunction::DeferredFunction(const Tape& tape, const CompileOptions& options)
    : DeferredFunction([tape] { return tape; }, options) {}

const Tape& DeferredFunction::tape() const {
  const std::scoped_lock lock(shared_->mutex);
  return shared_->tape ? *shared_->tape : shared_->tape.emplace(shared_->make_tape());
}

Function DeferredFunction::function(const CompileOptions& options) const {
  const Tape& steps = tape();
  const std::scoped_lock lock(shared_->mutex);
  for (const auto& [known, code] : shared_->compiled) {
    if (known == options) return code;
  }
  return shared_->compiled.emplace_back(options, Function(steps, options)).second;
}

void DeferredFunction::set_parameters(std::span<const double> parameters) {
  if (function_) {
    function_->set_parameters(
        parameters.first(std::min(parameters.size(), tape().parameter_count())));
  } else {
    parameters_.emplace(parameters.begin(), parameters.end());
  }
}

void DeferredFunction::prepare() {
  if (function_) return;
  inputs_.reserve(function_.emplace(function(options_)).input_count());
  outputs_.resize(function_->output_count());
  if (parameters_) set_parameters(*parameters_);
}

void DeferredFunction::operator()(Parts inputs, std::span<double> outputs) {
  prepare();
  inputs_.clear();
  for (const std::span<const double> part : inputs) {
    inputs_.insert(inputs_.end(), part.begin(), part.end());
  }
  if (function_) (*function_)(inputs_, outputs);
}

std::span<const double> DeferredFunction::operator()(Parts inputs) {
  prepare();
  (*this)(inputs, outputs_);
  return outputs_;
}

}  // namespace costate::detail
