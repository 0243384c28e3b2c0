#include "steps/horizon_sweeps.hpp"

#include <algorithm>

#include "steps/binomial_schedule.hpp"

namespace costate::detail {

ForwardSweep::ForwardSweep(const HorizonPlan& plan, const CompileOptions& options)
    : shape_(plan.shape),
      full_(plan.full->forward.function(options)),
      last_(plan.last->forward.function(options)),
      point_(shape_.stride_inputs() + shape_.states) {}

void ForwardSweep::start(std::span<const double> inputs) {
  std::ranges::copy(inputs.first(shape_.leading()), point_.begin());
  controls_ = inputs.data() + shape_.leading();
}

void ForwardSweep::advance(std::size_t begin, std::size_t end) {
  for (std::size_t stride = begin; stride < end; ++stride) {
    const Function& steps = stride + 1 < shape_.strides ? full_ : last_;
    steps(point_at(stride).first(shape_.stride_inputs()), state());
  }
}

std::span<double> ForwardSweep::point_at(std::size_t stride) {
  std::copy_n(controls_ + stride * shape_.stride_length * shape_.controls,
              shape_.steps_in(stride) * shape_.controls, &point_[shape_.leading()]);
  return point_;
}

CheckpointedSweep::CheckpointedSweep(const HorizonPlan& plan, const CompileOptions& options)
    : forward_(plan, options),
      full_adjoint_(plan.full->adjoint.function(options)),
      last_adjoint_(plan.last->adjoint.function(options)),
      kept_at_(shape().slots),
      kept_(shape().slots * shape().states),
      costates_(shape().stride_inputs()),
      shared_costates_(shape().shared) {}

void CheckpointedSweep::run(std::span<const double> inputs, const Seed& seed,
                            std::span<double> gradient) {
  seed_ = &seed;
  gradient_ = gradient;
  std::ranges::fill(shared_costates_, 0);
  forward_.start(inputs);
  reverse_binomially(*this, shape().strides, kept_at_);
  std::ranges::copy(shared_costates_,
                    std::copy_n(costates_.begin(), shape().states, gradient.begin()));
}

void CheckpointedSweep::keep(std::size_t slot) {
  std::ranges::copy(forward_.state(), &kept_[slot * shape().states]);
}

void CheckpointedSweep::restore(std::size_t slot) {
  std::copy_n(&kept_[slot * shape().states], shape().states, forward_.state().begin());
}

void CheckpointedSweep::reverse(std::size_t stride) {
  const HorizonShape& sizes = shape();
  const bool is_last = stride + 1 == sizes.strides;
  if (is_last) seed_from(stride);
  const std::span<double> point = forward_.point_at(stride);
  std::copy_n(costates_.begin(), sizes.states, point.last(sizes.states).begin());
  (is_last ? last_adjoint_ : full_adjoint_)(point, costates_);
  for (std::size_t k = 0; k < sizes.shared; ++k) shared_costates_[k] += costates_[sizes.states + k];
  std::copy_n(costates_.data() + sizes.leading(), sizes.steps_in(stride) * sizes.controls,
              gradient_.data() + sizes.leading() + stride * sizes.stride_length * sizes.controls);
}

/// Takes the last stride for its state, and goes back to the state before it.
void CheckpointedSweep::seed_from(std::size_t last_stride) {
  const std::span<double> state = forward_.state();
  const std::span<double> before = forward_.point_at(last_stride).last(state.size());
  std::ranges::copy(state, before.begin());
  forward_.advance(last_stride, last_stride + 1);
  (*seed_)(state, std::span(costates_).first(state.size()));
  std::ranges::copy(before, state.begin());
}

}  // namespace costate::detail
