#include "exec/machine.hpp"

#include <algorithm>
#include <utility>

#include "derive/ties/moved_evaluator.hpp"

namespace costate::detail {
namespace {

/// Holds a machine for one evaluation.
class ExclusiveUse {
 public:
  explicit ExclusiveUse(std::atomic_flag& is_running) : is_running_(is_running) {
    if (is_running.test_and_set(std::memory_order_acquire)) {
      throw Error("one Function or Gradient is running twice at once: give each thread a copy");
    }
  }
  ExclusiveUse(const ExclusiveUse&) = delete;
  ExclusiveUse& operator=(const ExclusiveUse&) = delete;
  ~ExclusiveUse() { is_running_.clear(std::memory_order_release); }

 private:
  std::atomic_flag& is_running_;
};

}  // namespace

Machine::Machine(std::shared_ptr<const Compiled> compiled)
    : compiled_(std::move(compiled)),
      workspace_(compiled_->program->workspace_size()),
      inputs_(workspace_.data(), compiled_->tape.input_count()),
      parameters_(workspace_.data() + inputs_.size(), compiled_->tape.parameter_count()),
      runners_(make_runners(compiled_->tape.data(), compiled_->options)),
      careful_(compiled_->tape.data()),
      output_count_(compiled_->tape.output_count()),
      computed_count_(output_count_) {
  for (const Stretch zeros : compiled_->lowering.zeros_left_out) computed_count_ -= zeros.count;
  compiled_->program->initialise(workspace_.data());
  std::ranges::copy(compiled_->tape.parameters(), parameters_.begin());
}

void Machine::run(std::span<const double> inputs, std::span<double> head, std::span<double> rest) {
  const ExclusiveUse use(is_running_);
  for (const auto [first, count] : compiled_->lowering.inputs_read) {
    std::copy_n(inputs.data() + first, count, inputs_.data() + first);
  }
  if (!run_quickly(head, rest)) run_carefully(head, rest);
}

bool Machine::run_quickly(std::span<double> head, std::span<double> rest) {
  const Program& program = *compiled_->program;
  const double* outputs = nullptr;
  try {
    outputs = program.run(workspace_.data(), runners_);
  } catch (const Error&) {
    // A structured step may have failed only because a branch changed before it.
    if (compiled_->lowering.counts_failed_guards) return false;
    throw;
  }
  const Lowering& lowering = compiled_->lowering;
  if (lowering.counts_failed_guards && outputs[computed_count_] != 0) return false;

  bool has_nan = false;
  for (double& output : head) has_nan |= std::isnan(output = *outputs++);
  std::size_t done = 0;
  for (const auto [first, count] : lowering.zeros_left_out) {
    const std::span<double> computed = rest.subspan(done, first - head.size() - done);
    has_nan |= program.copy_outputs(outputs, computed);
    outputs += computed.size();
    std::ranges::fill(rest.subspan(done + computed.size(), count), 0.0);
    done += computed.size() + count;
  }
  has_nan |= program.copy_outputs(outputs, rest.subspan(done));
  return !(has_nan && lowering.may_give_false_nan);
}

void Machine::run_carefully(std::span<double> head, std::span<double> rest) {
  if (compiled_->options.ties == Ties::move) {
    const std::vector<double> limits =
        outputs_at_moved_point(compiled_->tape.data(), inputs_, parameters_);
    std::copy_n(limits.begin(), head.size(), head.begin());
    std::copy(limits.begin() + std::ssize(head), limits.end(), rest.begin());
    return;
  }
  careful_.run(inputs_, parameters_, runners_);
  const Ref* output = compiled_->tape.outputs().data();
  for (const std::span<double> part : {head, rest}) {
    for (double& value : part) value = careful_.values()[*output++];
  }
}

}  // namespace costate::detail
