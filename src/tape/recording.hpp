#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "costate/detail/recorder.hpp"
#include "tape/block.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// The tape that is being written, and the value of each of its steps. One object serves many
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
  /// Stops recording. The tape stays readable until `clear`.
  void end();
  void clear();

  /// Where `x` is on the tape. Throws if it belongs to another recording.
  [[nodiscard]] Ref ref(Var x) {
    if (x.recording_ == id_) [[likely]]
      return x.ref_;
    if (!x.is_constant()) throw_stray(x);
    return constant(x.value_);
  }

  Var add_step(const Step& step, double value) {
    const Ref where = tape_.add_step(step);
    values_.push_back(value);
    return {value, where, id_};
  }
  std::vector<Var> add_call(const std::shared_ptr<const Block>& block,
                            std::span<const Var> operands);
  void add_guard(Var condition, bool outcome) { tape_.guards.push_back({ref(condition), outcome}); }
  void add_output(Var output) { tape_.outputs.push_back(ref(output)); }

  [[nodiscard]] bool is_symbolic() const { return mode_ == RecordingMode::symbolic; }
  [[nodiscard]] std::span<const Var> inputs() const { return inputs_; }
  [[nodiscard]] std::span<const Var> parameters() const { return parameters_; }
  [[nodiscard]] TapeData& tape() { return tape_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }
  /// Room for the costates of a sweep of this recording.
  [[nodiscard]] ScratchVector<double>& costates() { return costates_; }

 private:
  struct KnownBlock {
    Index index = 0;
    std::unique_ptr<BlockRunner> runner;
  };

  [[noreturn]] static void throw_stray(Var x);

  Ref constant(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    Index& recent = recent_constants_[bits * 0x9E3779B97F4A7C15 >> 56];
    if (recent >= tape_.constants.size() ||
        std::bit_cast<std::uint64_t>(tape_.constants[recent]) != bits) {
      recent = tape_.add_constant(value).index();
    }
    return {Source::constant, recent};
  }

  static inline constinit thread_local Recording* innermost_on_thread = nullptr;

  std::uint32_t id_ = 0;
  RecordingMode mode_ = RecordingMode::evaluate;
  Recording* outer_ = nullptr;
  TapeData tape_;
  ScratchVector<double> values_;
  ScratchVector<double> costates_;
  std::vector<Var> inputs_;
  std::vector<Var> parameters_;
  std::unordered_map<const Block*, KnownBlock> blocks_;
  /// A small hash table that spares the tape most copies of a constant. A stale entry is harmless.
  std::array<Index, 256> recent_constants_{};
};

}  // namespace costate::detail
