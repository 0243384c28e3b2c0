#include "steps/call_runners.hpp"

#include <algorithm>
#include <utility>

#include "costate/derive/derive.hpp"
#include "costate/tape/record.hpp"
#include "exec/lane_machine.hpp"

namespace costate::detail {
namespace {

/// Enough for the back end to find vectors worth their gathers.
constexpr std::size_t copies_side_by_side = 16;

class TapeRunner final : public BlockRunner {
 public:
  explicit TapeRunner(const CallCode& code)
      : function_(code.alone),
        side_by_side_(code.side_by_side),
        reads_(function_.input_count()),
        writes_(function_.output_count()) {
    if (code.in_lanes) lanes_.emplace(code.in_lanes);
  }

  void run(std::span<const double> operands, std::span<double> results) override {
    function_(operands, results);
  }

  void run_many(std::size_t count, std::span<const double> operands,
                std::span<double> results) override {
    for (std::size_t done = 0; done < count;) {
      done +=
          run_some(count - done, operands.data() + done * reads_, results.data() + done * writes_);
    }
  }

 private:
  /// Runs as many of `count` calls as go together, and returns how many that was.
  std::size_t run_some(std::size_t count, const double* operands, double* results) {
    if (lanes_ && count > 1) {
      const std::size_t group = std::min(count, lanes_->lanes());
      const LaneMachine::Points doubtful = lanes_->run(group, operands, results);
      for (std::size_t k = 0; k < group && doubtful.any(); ++k) {
        if (doubtful[k]) run({operands + k * reads_, reads_}, {results + k * writes_, writes_});
      }
      return group;
    }
    const std::size_t group =
        side_by_side_ && count >= copies_side_by_side ? copies_side_by_side : 1;
    const Function& function = group > 1 ? *side_by_side_ : function_;
    function({operands, group * reads_}, {results, group * writes_});
    return group;
  }

  Function function_;
  std::optional<Function> side_by_side_;
  std::optional<LaneMachine> lanes_;
  std::size_t reads_;
  std::size_t writes_;
};

Tape side_by_side(const Tape& tape) {
  const std::size_t n = tape.input_count();
  Recorder recorder(std::vector<double>(copies_side_by_side * n), {}, RecordingMode::symbolic);
  for (std::size_t k = 0; k < copies_side_by_side; ++k) {
    recorder.add_outputs(replay(tape, recorder.inputs().subspan(k * n, n)));
  }
  return recorder.finish();
}

CallCode compile_call(const Tape& tape, const CompileOptions& options) {
  // Beyond this, a group's code and values leave the nearer caches. That still pays for a tape that
  // has few loops of its own, such as a stage's Hessian, until they leave the last one too.
  constexpr std::size_t most_steps = std::size_t{1} << 15;
  constexpr std::size_t most_steps_without_loops = std::size_t{1} << 18;
  constexpr double share_of_loops = 0.9;
  // Copies need runners of their own for all blocks inside, which doubles them at each level.
  constexpr std::size_t deepest_copied = 4;

  const TapeData& data = tape.data();
  const std::size_t size = data.steps.size() + data.start.size() + data.call_operands.size();
  CallCode code{Function(tape, options)};
  const bool has_loops = code.alone.report().vector_share >= share_of_loops;
  if (size > (has_loops ? most_steps : most_steps_without_loops) || native_lanes(options) == 1)
    return code;
  if (data.blocks.empty()) {
    code.in_lanes = compile_in_lanes(simplify(tape), options);
  } else if (copies_side_by_side * size <= most_steps && nesting_around(data) <= deepest_copied) {
    code.side_by_side.emplace(side_by_side(tape), options);
  }
  return code;
}

}  // namespace

std::unique_ptr<BlockRunner> CallRunners::runner(const CompileOptions& options) const {
  return std::make_unique<TapeRunner>(
      code_.get(options, [&] { return compile_call(tape_, options); }));
}

}  // namespace costate::detail
