#include "steps/loop/lanes.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace costate::detail {

TripLanes::TripLanes(std::shared_ptr<const LoopCode> code, std::shared_ptr<const Compiled> compiled)
    : code_(std::move(code)),
      compiled_(std::move(compiled)),
      depth_(code_->lane_depth()),
      shape_(code_->shape().in_strips(depth_)),
      lanes_(native_lanes(compiled_->options)),
      output_count_(compiled_->tape.output_count()),
      operand_starts_(code_->shape().operand_starts()),
      workspace_(compiled_->program->workspace_size()),
      totals_(lanes_ * output_count_),
      joined_(lanes_ * compiled_->tape.input_count()) {
  compiled_->program->initialise(workspace_.data());
  if (code_->shape().trips % depth_ != 0) prepare_single();
}

void TripLanes::prepare_single() {
  single_.emplace(code_, StripMining{code_->shape().trips, 1}, compiled_->options);
}

void TripLanes::start(const Pieces& operands) {
  operands_ = operands;
  if (single_) single_->start(operands);
  double* parameter = workspace_.data() + lanes_ * compiled_->tape.input_count();
  for (std::size_t k = 1; k < shape_.reads.size(); ++k) {
    const auto& [size, stride, data] = shape_.reads[k];
    if (stride > 0) continue;
    (data ? Pieces(data->data()) : operands).copy(data ? 0 : operand_starts_[k], size, parameter);
    parameter += size;
  }
}

void TripLanes::run_groups(std::size_t begin, std::size_t end, PortTargets targets,
                           bool checks_terms) {
  std::fill_n(totals_.data(), lanes_ * output_count_, 0.0);
  for (std::size_t trip = begin; trip < end; trip += lanes_) {
    const std::size_t count = std::min(lanes_, end - trip);
    load(trip, count);
    const double* outputs = compiled_->program->run(workspace_.data(), {});
    if (can_trust(outputs, checks_terms || count < lanes_)) {
      deliver(outputs, trip, count, targets);
    } else {
      run_one_by_one(trip * depth_, (trip + count) * depth_, targets);
    }
  }
}

void TripLanes::run(std::size_t begin, std::size_t end, PortTargets targets) {
  // A NaN stays in a total, so one look at the end is enough, if the trips can be made again.
  const bool can_repeat = !shape_.has_overlaps();
  run_groups(begin / depth_, end / depth_, targets, !can_repeat);
  if (can_repeat && compiled_->lowering.may_give_false_nan &&
      has_nan({totals_.data(), lanes_ * output_count_})) {
    for (std::size_t k = 1; k < targets.size(); ++k) {
      if (shape_.writes[k].stride == 0) std::fill_n(targets[k], shape_.writes[k].size, 0.0);
    }
    run_groups(begin / depth_, end / depth_, targets, true);
  }
  const double* total = totals_.data();
  for (std::size_t k = 1; k < targets.size(); ++k) {
    const Port& port = shape_.writes[k];
    for (std::size_t i = 0; i < port.size && port.stride == 0; ++i) {
      targets[k][i] += std::accumulate(total + i * lanes_, total + (i + 1) * lanes_, 0.0);
    }
    total += port.size * lanes_;
  }
  if (end % depth_ != 0) run_one_by_one(end - end % depth_, end, targets);
}

void TripLanes::load(std::size_t trip, std::size_t count) {
  double* inputs = workspace_.data();
  for (std::size_t k = 1; k < shape_.reads.size(); ++k) {
    const Port& port = shape_.reads[k];
    if (port.stride == 0) continue;
    const std::size_t first = trip * port.stride;
    const double* windows =
        port.data ? port.data->data() + first
                  : operands_.view(operand_starts_[k] + first, port.extent(count), joined_.data());
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      // Spare lanes repeat the last trip, so that they take no slow path of their own.
      const double* window = windows + std::min(lane, count - 1) * port.stride;
      for (std::size_t i = 0; i < port.size; ++i) inputs[i * lanes_ + lane] = window[i];
    }
    inputs += port.size * lanes_;
  }
}

bool TripLanes::can_trust(const double* outputs, bool checks_terms) const {
  const Lowering& lowering = compiled_->lowering;
  for (const Port& port : shape_.writes) {
    const std::span own(std::exchange(outputs, outputs + lanes_ * port.size), lanes_ * port.size);
    if (lowering.may_give_false_nan && (checks_terms || port.stride > 0) && has_nan(own))
      return false;
  }
  const double* failures = outputs;
  return !lowering.counts_failed_guards ||
         std::all_of(failures, failures + lanes_, [](double count) { return count == 0; });
}

void TripLanes::deliver(const double* outputs, std::size_t trip, std::size_t count,
                        PortTargets targets) {
  std::size_t first = 0;
  for (std::size_t k = 1; k < targets.size(); first += shape_.writes[k++].size * lanes_) {
    const Port& port = shape_.writes[k];
    if (port.stride == 0 && count == lanes_) {
      add_numbers(outputs + first, port.size * lanes_, totals_.data() + first);
      continue;
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
      const double* from = outputs + first + lane;
      double* window = targets[k] + (trip + lane) * port.stride;
      if (port.is_tiled()) {
        for (std::size_t i = 0; i < port.size; ++i) window[i] = from[i * lanes_];
      } else {
        for (std::size_t i = 0; i < port.size; ++i) window[i] += from[i * lanes_];
      }
    }
  }
}

void TripLanes::run_one_by_one(std::size_t begin, std::size_t end, PortTargets targets) {
  if (!single_) {
    prepare_single();
    single_->start(operands_);
  }
  for (std::size_t k = begin; k < end; ++k) single_->run(k, {}, targets);
}

}  // namespace costate::detail
