#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "costate/detail/recorder.hpp"
#include "tape/block.hpp"
#include "tape/linear_tape.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// The tape that is being written. One object serves many
/// recordings in turn, so that their buffers need not grow again.
class Recording {
 public:
  /// The innermost recording of this thread, if any.
  [[nodiscard]] static Recording* innermost() { return innermost_on_thread; }
  /// The same, for an operation on a `Var` that is no constant: there must be one.
  [[nodiscard]] static Recording& current() {
    if (innermost_on_thread == nullptr) throw_stray(Var());
    return *innermost_on_thread;
  }

  void begin(std::span<const double> inputs, std::span<const double> parameters,
             RecordingMode mode);
  /// Stops recording. From then until `clear`, the tape can be read.
  void end();
  /// The same, for a recording that nothing will read.
  void abandon();
  void clear();

  [[nodiscard]] bool can_read(Var x) const { return x.recording() == id_ || x.is_constant(); }
  [[nodiscard]] bool has_room_for_step() const { return staged_steps_ < step_limit_; }
  [[nodiscard]] bool has_room_for_node() const { return linear_.count < node_limit_; }
  /// Makes room for a step or a node that reads `x`. Throws if `x` belongs to another recording.
  void prepare_for(Var x);

  /// This is the hot path of recording: it calls nothing, and so saves no register.
  [[gnu::always_inline]] Var add_step(Op op, Ref a, Ref b, Ref c, double value) {
    const std::size_t k = staged_steps_++;
    Step& step = step_stage_[k];
    step.op = op;
    step.operands[0] = a;
    step.operands[1] = b;
    step.operands[2] = c;
    return {value, Ref::step(flushed_steps_ + k), id_};
  }

  /// What a linear recording keeps of a step.
  [[gnu::always_inline]] Var add_node(Var a, double by_a, Var b, double by_b, double value) {
    const auto self = static_cast<Index>(linear_.count++);
    if (self >= Ref::index_limit) __builtin_unreachable();
    LinearTape::Node& node = linear_.nodes[self];
    node.operands[0] = a.is_constant() ? self : a.ref().index();
    node.operands[1] = b.is_constant() ? self : b.ref().index();
    node.partials[0] = by_a;
    node.partials[1] = by_b;
    return {value, Ref::step(self), id_};
  }

  [[nodiscard]] static Var with_value(Var x, double value) {
    return {value, x.ref(), x.recording()};
  }

  /// Where an operand of the step that is about to be added is on the tape.
  [[gnu::always_inline]] Ref operand(Var x) {
    if (!x.is_constant()) return x.ref();
    const auto bits = std::bit_cast<std::uint64_t>(x.value_);
    Var& recent = recent_constants_[bits * 0x9E3779B97F4A7C15 >> 56];
    if (recent.recording() != id_ || std::bit_cast<std::uint64_t>(recent.value_) != bits) {
      constant_stage_[staged_constants_] = x.value_;
      recent = {x.value_, Ref(Source::constant, flushed_constants_ + staged_constants_++), id_};
    }
    return recent.ref();
  }

  std::vector<Var> add_call(const std::shared_ptr<const Block>& block,
                            std::span<const Var> operands);
  /// The value by which the recorded function is steered: that of `x`, unless there is a judge.
  [[nodiscard]] double decisive_value(Var x);
  /// From now on `judge` gives those values, from their places on the tape.
  void set_judge(std::function<double(Ref)> judge) { judge_ = std::move(judge); }
  void add_guard(Var condition, bool outcome);
  void add_output(Var output);

  [[nodiscard]] bool is_linear() const { return mode_ == RecordingMode::linear; }
  [[nodiscard]] bool is_symbolic() const { return mode_ == RecordingMode::symbolic; }
  [[nodiscard]] std::span<const Var> inputs() const { return inputs_; }
  [[nodiscard]] std::span<const Var> parameters() const { return parameters_; }
  [[nodiscard]] TapeData& tape() { return tape_; }
  [[nodiscard]] const LinearTape& linear_tape() const { return linear_; }
  [[nodiscard]] double last_output() const { return last_output_; }
  /// Room for the costates of a sweep of this recording.
  [[nodiscard]] ScratchVector<double>& costates() { return costates_; }

 private:
  struct KnownBlock {
    Index index = 0;
    std::unique_ptr<BlockRunner> runner;
  };

  [[noreturn]] static void throw_stray(Var x);

  [[nodiscard]] std::vector<double> run_call(KnownBlock& known, const Block& block,
                                             std::span<const double> operands) const;
  [[nodiscard]] std::vector<Var> add_linear_call(LinearTape::Call call,
                                                 std::span<const Var> operands,
                                                 std::span<const double> results);
  /// Where any `Var` is on the tape.
  [[nodiscard]] Ref locate(Var x);
  /// Moves what is staged to the tape.
  void flush();

  static constexpr std::size_t stage_size = 256;
  [[gnu::tls_model(
      "initial-exec")]] static inline constinit thread_local Recording* innermost_on_thread =
      nullptr;

  std::uint32_t id_ = 0;
  // The one of these that the mode has no use for is 0.
  std::size_t step_limit_ = 0;
  std::size_t node_limit_ = 0;
  RecordingMode mode_ = RecordingMode::evaluate;
  Recording* outer_ = nullptr;
  TapeData tape_;
  LinearTape linear_;
  std::function<double(Ref)> judge_;
  double last_output_ = 0;
  ScratchVector<double> costates_;
  std::vector<Var> inputs_;
  std::vector<Var> parameters_;
  std::unordered_map<const Block*, KnownBlock> blocks_;

  // New steps wait here, so that adding one never has to grow an array.
  std::size_t flushed_steps_ = 0;
  std::size_t flushed_constants_ = 0;
  std::size_t staged_steps_ = 0;
  std::size_t staged_constants_ = 0;
  std::array<Step, stage_size> step_stage_{};
  std::array<double, 3 * stage_size> constant_stage_{};
  /// A small hash table that spares the tape most copies of a constant.
  std::array<Var, 256> recent_constants_{};
};

}  // namespace costate::detail
