#include "tape/recording.hpp"

#include <atomic>
#include <limits>
#include <utility>

namespace costate::detail {
namespace {

/// Never 0, which marks a constant.
std::uint32_t new_recording_id() {
  static std::atomic<std::uint32_t> last{0};
  std::uint32_t id = 0;
  while (id == 0) id = last.fetch_add(1, std::memory_order_relaxed) + 1;
  return id;
}

/// Each thread keeps the buffers of its last recording, unless they are longer than this.
constexpr std::size_t most_steps_kept = std::size_t{1} << 21;
thread_local std::unique_ptr<Recording> spare_recording;

}  // namespace

void Recording::begin(std::span<const double> inputs, std::span<const double> parameters,
                      RecordingMode mode) {
  id_ = new_recording_id();
  mode_ = mode;
  tape_.start.assign(inputs.begin(), inputs.end());
  tape_.parameters.assign(parameters.begin(), parameters.end());
  const auto declare = [&](std::vector<Var>& vars, std::span<const double> values, Source source) {
    vars.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) vars[i] = {values[i], Ref(source, i), id_};
  };
  declare(inputs_, inputs, Source::input);
  declare(parameters_, parameters, Source::parameter);
  outer_ = std::exchange(innermost_on_thread, this);
}

void Recording::flush() {
  tape_.make_room_for_steps(staged_steps_);
  tape_.steps.insert(tape_.steps.end(), step_stage_.data(), step_stage_.data() + staged_steps_);
  values_.insert(values_.end(), value_stage_.data(), value_stage_.data() + staged_steps_);
  for (const double value : std::span(constant_stage_).first(staged_constants_))
    tape_.add_constant(value);
  staged_steps_ = staged_constants_ = 0;
  flushed_steps_ = tape_.steps.size();
  flushed_constants_ = tape_.constants.size();
}

void Recording::prepare_for(Var x) {
  if (staged_steps_ == stage_size) flush();
  if (!is_ready_for(x)) throw_stray(x);
}

Ref Recording::locate(Var x) {
  prepare_for(x);
  const Ref where = operand(x);
  if (x.is_constant()) flush();  // The stage has room only for the constants of its steps.
  return where;
}

void Recording::end() {
  flush();
  abandon();
}

void Recording::abandon() {
  if (innermost_on_thread == this) innermost_on_thread = outer_;
}

void Recording::clear() {
  tape_.steps.clear();
  tape_.constants.clear();
  tape_.outputs.clear();
  tape_.guards.clear();
  tape_.blocks.clear();
  tape_.call_operands.clear();
  values_.clear();
  blocks_.clear();
  flushed_steps_ = flushed_constants_ = staged_steps_ = staged_constants_ = 0;
}

std::vector<Var> Recording::add_call(const std::shared_ptr<const Block>& block,
                                     std::span<const Var> operands) {
  std::vector<Ref> refs;
  std::vector<double> operand_values;
  for (const Var x : operands) {
    refs.push_back(locate(x));
    operand_values.push_back(x.value());
  }

  const auto [entry, is_new] = blocks_.try_emplace(block.get());
  KnownBlock& known = entry->second;
  if (is_new) {
    known.index = static_cast<Index>(tape_.blocks.size());
    tape_.blocks.push_back(block);
  }

  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  std::vector<double> result_values(block->result_count(), unknown);
  if (!is_symbolic()) {
    if (!known.runner) known.runner = block->runner({.backend = Backend::interpreter});
    known.runner->run(operand_values, result_values);
  }

  flush();
  tape_.add_call(known.index, refs);
  values_.push_back(0);  // The call itself has no value.
  std::vector<Var> results;
  for (const double value : result_values) {
    results.push_back({value, Ref::step(values_.size()), id_});
    values_.push_back(value);
  }
  flushed_steps_ = tape_.steps.size();
  return results;
}

void Recording::throw_stray(Var x) {
  if (innermost_on_thread == nullptr) {
    throw Error(
        "a Var is used while nothing is being recorded on this thread: its recording has finished, "
        "or runs on another thread");
  }
  for (const Recording* outer = innermost_on_thread; outer != nullptr; outer = outer->outer_) {
    if (outer->id_ == x.recording_) {
      throw Error("a Var of an outer recording is used in an inner one: pass it in as an input");
    }
  }
  throw Error("a Var from another recording is used in this one: pass its value in instead");
}

Recorder::Recorder(ConstVectorView inputs, ConstVectorView parameters, RecordingMode mode)
    : recording_(spare_recording ? std::move(spare_recording) : std::make_unique<Recording>()) {
  recording_->begin(inputs, parameters, mode);
}

Recorder::~Recorder() {
  recording_->abandon();
  if (recording_->values().size() + recording_->inputs().size() <= most_steps_kept) {
    recording_->clear();
    spare_recording = std::move(recording_);
  }
}

std::span<const Var> Recorder::inputs() const { return recording_->inputs(); }
std::span<const Var> Recorder::parameters() const { return recording_->parameters(); }
void Recorder::add_output(Var output) { recording_->add_output(output); }

Tape Recorder::finish(Names names) {
  recording_->end();
  TapeData data = recording_->tape().copy();
  data.names = std::move(names);
  return Tape(std::move(data));
}

}  // namespace costate::detail
