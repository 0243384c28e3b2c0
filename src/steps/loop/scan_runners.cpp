#include "steps/loop/scan_runners.hpp"

#include <cstring>
#include <thread>
#include <utility>

#include "steps/loop/scan_sweeps.hpp"

namespace costate::detail {

/// The two runners may belong to different functions after all, and so to different threads.
class ScanRunners::Pair {
 public:
  Pair(const std::shared_ptr<const LoopCode>& code, const CompileOptions& options)
      : options_(options),
        state_size_(code->shape().state_size()),
        operand_count_(code->shape().operand_starts().back()),
        sweeps_(code, options) {}

  [[nodiscard]] bool suits(const CompileOptions& options) const {
    return options == options_ && maker_ == std::this_thread::get_id();
  }

  void prepare_adjoint(const AdjointPorts& ports) {
    const std::scoped_lock lock(mutex_);
    operands_.resize(operand_count_);
    room_ = std::make_unique_for_overwrite<double[]>(operand_count_);
    sweeps_.prepare_adjoint(ports);
  }

  void forward(const Pieces& operands, std::span<double> results) {
    const std::scoped_lock lock(mutex_);
    has_first_pass_ = false;
    sweeps_.forward(operands, results);
    if (!sweeps_.has_adjoint()) return;
    operands.copy(0, operand_count_, operands_.data());
    has_first_pass_ = true;
  }

  void backward(const Pieces& operands, std::span<double> results) {
    const std::scoped_lock lock(mutex_);
    const bool is_prepared = std::exchange(has_first_pass_, false) &&
                             std::memcmp(operands.view(0, operand_count_, room_.get()),
                                         operands_.data(), operand_count_ * sizeof(double)) == 0;
    if (!is_prepared) sweeps_.forward(operands, {});
    sweeps_.backward(operands, operands.view(operand_count_, state_size_, room_.get()), results);
  }

 private:
  CompileOptions options_;
  std::thread::id maker_ = std::this_thread::get_id();
  std::size_t state_size_;
  std::size_t operand_count_;
  std::mutex mutex_;
  ScanSweeps sweeps_;
  bool has_first_pass_ = false;
  std::vector<double> operands_;  ///< Those of the first pass.
  std::unique_ptr<double[]> room_;
};

namespace {

class PairedRunner final : public PiecewiseRunner {
 public:
  using Sweep = void (ScanRunners::Pair::*)(const Pieces&, std::span<double>);

  PairedRunner(std::shared_ptr<ScanRunners::Pair> pair, Sweep sweep)
      : pair_(std::move(pair)), sweep_(sweep) {}

  void run_on(const Pieces& operands, std::span<double> results) override {
    (*pair_.*sweep_)(operands, results);
  }

 private:
  std::shared_ptr<ScanRunners::Pair> pair_;
  Sweep sweep_;
};

}  // namespace

std::unique_ptr<BlockRunner> ScanRunners::forward(const CompileOptions& options) const {
  auto pair = std::make_shared<Pair>(code_, options);
  const std::scoped_lock lock(mutex_);
  single_ = pair;
  return std::make_unique<PairedRunner>(std::move(pair), &Pair::forward);
}

std::unique_ptr<BlockRunner> ScanRunners::adjoint(const AdjointPorts& ports,
                                                  const CompileOptions& options) const {
  std::unique_lock lock(mutex_);
  std::shared_ptr<Pair> pair = std::exchange(single_, {}).lock();
  lock.unlock();
  if (!pair || !pair->suits(options)) pair = std::make_shared<Pair>(code_, options);
  pair->prepare_adjoint(ports);
  return std::make_unique<PairedRunner>(std::move(pair), &Pair::backward);
}

}  // namespace costate::detail
