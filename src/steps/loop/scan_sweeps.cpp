#include "steps/loop/scan_sweeps.hpp"

#include <algorithm>
#include <utility>

#include "steps/loop/binomial_schedule.hpp"

namespace costate::detail {

ScanSweeps::ScanSweeps(std::shared_ptr<const LoopCode> code, const CompileOptions& options)
    : code_(std::move(code)),
      options_(options),
      size_(code_->shape().state_size()),
      forward_(code_, code_->strips(options), options),
      states_(2 * size_),
      targets_(code_->shape().writes.size()) {}

void ScanSweeps::prepare_adjoint(const AdjointPorts& ports) {
  kept_.emplace(code_->slots(options_) * size_);
  kept_at_.resize(code_->slots(options_));
  costates_.emplace(2 * size_);
  adjoint_targets_.resize(
      backward_.emplace(code_, forward_.mining(), options_, ports).shape().writes.size());
}

void ScanSweeps::forward(const Pieces& operands, std::span<double> results) {
  const std::size_t last = forward_.mining().count() - 1;
  is_emitting_ = !results.empty();
  if (is_emitting_) prepare_results(forward_.shape(), results, targets_);
  forward_.start(operands);
  state_ = states_.data();
  operands.copy(0, size_, states_.data());
  if (has_adjoint()) {
    start_binomially(*this, last + 1, kept_at_);
  } else {
    advance(0, last);
  }
  if (is_emitting_) forward_.run(last, {state_, results.data()}, targets_);
}

void ScanSweeps::backward(const Pieces& operands, const double* costate,
                          std::span<double> results) {
  is_emitting_ = false;
  prepare_results(backward_->shape(), results, adjoint_targets_);
  forward_.start(operands);
  backward_->start(operands);
  costate_ = costate;
  reverse_binomially(*this, top_, forward_.mining().count(), kept_at_);
  std::copy_n(costate_, size_, results.begin());
}

void ScanSweeps::advance(std::size_t begin, std::size_t end) {
  for (std::size_t strip = begin; strip < end; ++strip) {
    // The schedule will keep the last of these states if there is room, so it is written there.
    const bool is_kept = strip + 1 == end && top_ + 1 < kept_at_.size();
    double* next = is_kept ? slot_at(top_ + 1) : other_than(state_, states_);
    forward_.run(strip, {state_, next}, is_emitting_ ? PortTargets(targets_) : PortTargets());
    state_ = next;
  }
}

void ScanSweeps::keep(std::size_t slot) {
  if (state_ != slot_at(slot)) std::copy_n(state_, size_, slot_at(slot));
  restore(slot);
}

void ScanSweeps::restore(std::size_t slot) {
  top_ = slot;
  state_ = slot_at(slot);
}

void ScanSweeps::reverse(std::size_t strip) {
  double* before = other_than(costate_, *costates_);
  backward_->run(strip, {state_, before, costate_}, adjoint_targets_);
  costate_ = before;
}

}  // namespace costate::detail
