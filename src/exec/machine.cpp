#include "exec/machine.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

namespace costate::detail {
namespace {

bool has_nan(std::span<const double> values) {
  // Sums of products with 0 are NaN only after a NaN or an inf, and take a fraction of the time
  // of a search.
  std::array<double, 8> probes{};
  std::size_t k = 0;
  for (; k + probes.size() <= values.size(); k += probes.size()) {
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < probes.size(); ++lane) probes[lane] += 0 * values[k + lane];
  }
  const auto is_nan = [](double x) { return x != x; };  // NOLINT(misc-redundant-expression)
  return std::ranges::any_of(std::ranges::any_of(probes, is_nan) ? values : values.subspan(k),
                             is_nan);
}

/// Holds a machine for one evaluation.
class Turn {
 public:
  explicit Turn(std::atomic_flag& is_running) : is_running_(is_running) {
    if (is_running.test_and_set(std::memory_order_acquire)) {
      throw Error("one Function or Gradient is running twice at once: give each thread a copy");
    }
  }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() { is_running_.clear(std::memory_order_release); }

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
      careful_outputs_(compiled_->tape.output_count()) {
  compiled_->program->initialise(workspace_.data());
  std::ranges::copy(compiled_->tape.parameters(), parameters_.begin());
}

void Machine::run(std::span<const double> inputs, std::span<double> head, std::span<double> rest) {
  const Turn turn(is_running_);
  std::ranges::copy(inputs, inputs_.begin());
  const double* outputs = run_quickly();
  if (outputs == nullptr) outputs = run_carefully();
  std::copy_n(outputs, head.size(), head.begin());
  std::copy_n(outputs + head.size(), rest.size(), rest.begin());
}

const double* Machine::run_quickly() {
  const double* outputs = nullptr;
  try {
    outputs = compiled_->program->run(workspace_.data(), runners_);
  } catch (const Error&) {
    // A structured step may have failed only because a branch changed before it.
    if (compiled_->counts_failed_guards) return nullptr;
    throw;
  }
  if (compiled_->counts_failed_guards && outputs[output_count()] != 0) return nullptr;
  if (compiled_->may_give_false_nan && has_nan({outputs, output_count()})) return nullptr;
  return outputs;
}

const double* Machine::run_carefully() {
  careful_.run(inputs_, parameters_, runners_);
  std::ranges::transform(compiled_->tape.outputs(), careful_outputs_.begin(),
                         [&](Ref output) { return careful_.values()[output]; });
  return careful_outputs_.data();
}

}  // namespace costate::detail
