#include "tape/recording.hpp"

#include <algorithm>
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
  linear_.count = is_linear() ? inputs.size() : 0;
  step_limit_ = is_linear() ? 0 : stage_size;
  node_limit_ = is_linear() ? linear_.nodes.size() : 0;
  outer_ = std::exchange(innermost_on_thread, this);
}

void Recording::flush() {
  tape_.make_room_for_steps(staged_steps_);
  tape_.steps.insert(tape_.steps.end(), step_stage_.data(), step_stage_.data() + staged_steps_);
  for (const double value : std::span(constant_stage_).first(staged_constants_))
    tape_.add_constant(value);
  staged_steps_ = staged_constants_ = 0;
  flushed_steps_ = tape_.steps.size();
  flushed_constants_ = tape_.constants.size();
}

void Recording::prepare_for(Var x) {
  if (!can_read(x)) throw_stray(x);
  if (staged_steps_ == stage_size) flush();
  if (is_linear() && !has_room_for_node()) {
    if (linear_.count >= Ref::index_limit) throw_tape_too_long();
    node_limit_ = std::min<std::size_t>(2 * linear_.count + stage_size, Ref::index_limit);
    if (linear_.nodes.size() < node_limit_) linear_.nodes.resize(node_limit_);
  }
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
  linear_.calls.clear();
  blocks_.clear();
  judge_ = nullptr;
  flushed_steps_ = flushed_constants_ = staged_steps_ = staged_constants_ = 0;
}

double Recording::decisive_value(Var x) {
  if (!judge_) return x.value();
  const Ref where = locate(x);
  flush();
  return judge_(where);
}

void Recording::add_guard(Var condition, bool outcome) {
  const Ref where = locate(condition);
  if (!is_linear()) tape_.guards.push_back({where, outcome});
}

void Recording::add_output(Var output) {
  tape_.outputs.push_back(locate(output));
  last_output_ = output.value();
}

std::vector<double> Recording::run_call(KnownBlock& known, const Block& block,
                                        std::span<const double> operands) const {
  std::vector<double> results(block.result_count(), std::numeric_limits<double>::quiet_NaN());
  if (is_symbolic()) return results;
  if (!known.runner) known.runner = block.runner({.backend = Backend::interpreter});
  known.runner->run(operands, results);
  return results;
}

std::vector<Var> Recording::add_linear_call(LinearTape::Call call, std::span<const Var> operands,
                                            std::span<const double> results) {
  call.first_result = linear_.count;
  for (const Var x : operands) {
    call.operands.push_back(x.is_constant() ? static_cast<Index>(call.first_result)
                                            : x.ref().index());
  }
  call.values.insert(call.values.end(), results.begin(), results.end());
  linear_.calls.push_back(std::move(call));
  std::vector<Var> nodes;
  for (const double value : results) {
    prepare_for(0);
    nodes.push_back(add_node(0, 0, 0, 0, value));
  }
  return nodes;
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
  const std::vector<double> values = run_call(known, *block, operand_values);
  if (is_linear())
    return add_linear_call({.block = block, .values = std::move(operand_values)}, operands, values);

  flush();
  std::size_t next = tape_.add_call(known.index, refs).index();
  flushed_steps_ = tape_.steps.size();
  std::vector<Var> results;
  results.reserve(values.size());
  for (const double value : values) results.push_back({value, Ref::step(next++), id_});
  return results;
}

void Recording::throw_stray(Var x) {
  if (innermost_on_thread == nullptr) {
    throw Error(
        "a Var is used while nothing is being recorded on this thread: its recording has finished, "
        "or runs on another thread");
  }
  for (const Recording* outer = innermost_on_thread; outer != nullptr; outer = outer->outer_) {
    if (outer->id_ == x.recording()) {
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
  if (recording_->tape().steps.size() + recording_->linear_tape().count +
          recording_->inputs().size() <=
      most_steps_kept) {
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
