#include "steps/horizon_sweeps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "costate/derive/derive.hpp"
#include "steps/binomial_schedule.hpp"

namespace costate::detail {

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
  slots = std::min(horizon.memory_bytes / slot_bytes, steps);
}

Tape stage_adjoint(const Tape& stage) {
  std::vector<std::size_t> costates(stage.input_count());
  std::iota(costates.begin(), costates.end(), stage.output_count());
  return simplify(weighted_adjoint(stage).with_outputs(costates));
}

ForwardSweep::ForwardSweep(const HorizonShape& shape, Function stage)
    : shape_(shape),
      stage_(std::move(stage)),
      point_(shape.leading() + shape.controls + shape.states) {}

void ForwardSweep::start(std::span<const double> inputs) {
  std::ranges::copy(inputs.first(shape_.leading()), point_.begin());
  controls_ = inputs.data() + shape_.leading();
}

void ForwardSweep::advance(std::size_t begin, std::size_t end) {
  for (std::size_t step = begin; step < end; ++step) {
    stage_(point_at(step).first(shape_.leading() + shape_.controls), state());
  }
}

std::span<double> ForwardSweep::point_at(std::size_t step) {
  std::copy_n(controls_ + step * shape_.controls, shape_.controls, &point_[shape_.leading()]);
  return point_;
}

CheckpointedSweep::CheckpointedSweep(ForwardSweep forward, Function adjoint)
    : forward_(std::move(forward)),
      adjoint_(std::move(adjoint)),
      kept_at_(shape().slots),
      kept_(shape().slots * shape().states),
      costates_(shape().leading() + shape().controls),
      shared_costates_(shape().shared) {}

void CheckpointedSweep::run(std::span<const double> inputs, const Seed& seed,
                            std::span<double> gradient) {
  seed_ = &seed;
  gradient_ = gradient;
  std::ranges::fill(shared_costates_, 0);
  forward_.start(inputs);
  reverse_binomially(*this, shape().steps, kept_at_);
  std::ranges::copy(shared_costates_,
                    std::copy_n(costates_.begin(), shape().states, gradient.begin()));
}

void CheckpointedSweep::keep(std::size_t slot) {
  std::ranges::copy(forward_.state(), &kept_[slot * shape().states]);
}

void CheckpointedSweep::restore(std::size_t slot) {
  std::copy_n(&kept_[slot * shape().states], shape().states, forward_.state().begin());
}

void CheckpointedSweep::reverse(std::size_t step) {
  const HorizonShape& sizes = shape();
  if (step + 1 == sizes.steps) seed_from(step);
  const std::span<double> point = forward_.point_at(step);
  std::copy_n(costates_.begin(), sizes.states, point.last(sizes.states).begin());
  adjoint_(point, costates_);
  for (std::size_t k = 0; k < sizes.shared; ++k) shared_costates_[k] += costates_[sizes.states + k];
  std::ranges::copy(std::span(costates_).last(sizes.controls),
                    gradient_.subspan(sizes.leading() + step * sizes.controls).begin());
}

/// Takes the last step for its state, and goes back to the state before it.
void CheckpointedSweep::seed_from(std::size_t last_step) {
  const std::span<double> state = forward_.state();
  const std::span<double> before = forward_.point_at(last_step).last(state.size());
  std::ranges::copy(state, before.begin());
  forward_.advance(last_step, last_step + 1);
  (*seed_)(state, std::span(costates_).first(state.size()));
  std::ranges::copy(before, state.begin());
}

}  // namespace costate::detail
