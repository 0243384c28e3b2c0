#include "steps/shared_code.hpp"

#include <algorithm>
#include <utility>

#include "costate/derive/derive.hpp"
#include "exec/lane_machine.hpp"

namespace costate::detail {
namespace {

class TapeRunner final : public BlockRunner {
 public:
  TapeRunner(Function function, std::shared_ptr<const Compiled> in_lanes)
      : function_(std::move(function)) {
    if (in_lanes) machine_.emplace(std::move(in_lanes));
  }

  void run(std::span<const double> operands, std::span<double> results) override {
    function_(operands, results);
  }

  void run_many(std::size_t count, std::span<const double> operands,
                std::span<double> results) override {
    const std::size_t reads = function_.input_count();
    const std::size_t writes = function_.output_count();
    while (machine_ && count > 1) {
      const std::size_t group = std::min(count, machine_->lanes());
      const LaneMachine::Points doubtful = machine_->run(group, operands.data(), results.data());
      for (std::size_t lane = 0; lane < group && doubtful.any(); ++lane) {
        if (!doubtful[lane]) continue;
        run(operands.subspan(lane * reads, reads), results.subspan(lane * writes, writes));
      }
      count -= group;
      operands = operands.subspan(group * reads);
      results = results.subspan(group * writes);
    }
    BlockRunner::run_many(count, operands, results);
  }

 private:
  Function function_;
  std::optional<LaneMachine> machine_;
};

/// In lanes, a longer tape's code and values would leave the cache; it is left to its own loops.
constexpr std::size_t most_steps_in_lanes = std::size_t{1} << 15;

}  // namespace

Function SharedCode::function(const CompileOptions& options) const {
  const std::scoped_lock lock(mutex_);
  return code(options).function;
}

std::unique_ptr<BlockRunner> SharedCode::runner(const CompileOptions& options) const {
  const std::scoped_lock lock(mutex_);
  Code& shared = code(options);
  if (!shared.in_lanes) {
    const bool is_short = tape_.step_count() <= most_steps_in_lanes;
    shared.in_lanes = is_short ? compile_in_lanes(simplify(tape_), options) : nullptr;
  }
  return std::make_unique<TapeRunner>(shared.function, *shared.in_lanes);
}

SharedCode::Code& SharedCode::code(const CompileOptions& options) const {
  const auto known = std::ranges::find(codes_, options, &Code::options);
  if (known != codes_.end()) return *known;
  return codes_.emplace_back(Code{options, Function(tape_, options)});
}

}  // namespace costate::detail
