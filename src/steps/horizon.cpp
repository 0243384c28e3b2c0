// A horizon z -> x(z) as a block. Its adjoint (z, w) -> x'(z)ᵀw is a second kind of block, and its
// tangent is the horizon of the stage's tangent. All higher derivatives are made of these two.

#include "costate/steps/horizon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <mutex>
#include <typeindex>
#include <utility>

#include "costate/derive/derive.hpp"
#include "costate/tape/record.hpp"
#include "steps/binomial_schedule.hpp"
#include "steps/horizon_sweeps.hpp"
#include "tape/block.hpp"

namespace costate {
namespace detail {
namespace {

std::vector<Var> interleaved(std::span<const Var> even, std::span<const Var> odd) {
  std::vector<Var> both;
  both.reserve(2 * even.size());
  for (std::size_t k = 0; k < even.size(); ++k) both.insert(both.end(), {even[k], odd[k]});
  return both;
}

std::vector<Var> every_other(std::span<const Var> both, std::size_t first) {
  std::vector<Var> half(both.size() / 2);
  for (std::size_t k = 0; k < half.size(); ++k) half[k] = both[2 * k + first];
  return half;
}

std::vector<Var> followed_by(std::vector<Var> head, std::span<const Var> tail) {
  head.insert(head.end(), tail.begin(), tail.end());
  return head;
}

/// The same horizon with each input and output followed by its tangent.
Horizon tangent_horizon(Horizon horizon) {
  const Tape tangent_stage = tangent(horizon.stage);
  const std::size_t states = horizon.stage.output_count();
  Recorder recorder(std::vector<double>(tangent_stage.input_count()), {}, RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  const std::vector<Var> outputs =
      replay(tangent_stage, followed_by(every_other(inputs, 0), every_other(inputs, 1)));
  recorder.add_outputs(
      interleaved(std::span(outputs).first(states), std::span(outputs).last(states)));
  horizon.stage = simplify(recorder.finish());
  horizon.controls *= 2;
  return horizon;
}

/// What the two blocks of one horizon share.
class HorizonCode : public std::enable_shared_from_this<HorizonCode> {
 public:
  explicit HorizonCode(const Horizon& horizon) : horizon_(horizon), plan_(horizon) {}

  [[nodiscard]] const HorizonPlan& plan() const { return plan_; }
  [[nodiscard]] const HorizonShape& shape() const { return plan_.shape; }

  [[nodiscard]] std::shared_ptr<const HorizonCode> tangent() const {
    const std::scoped_lock lock(mutex_);
    if (!tangent_) tangent_ = std::make_shared<HorizonCode>(tangent_horizon(horizon_));
    return tangent_;
  }

  /// One block of each kind serves all calls, so that they share one set of kept states.
  template <class Kind>
  [[nodiscard]] std::shared_ptr<const Block> block() const {
    const std::scoped_lock lock(mutex_);
    std::weak_ptr<const Block>& known = blocks_[typeid(Kind)];
    std::shared_ptr<const Block> shared = known.lock();
    if (!shared) known = shared = std::make_shared<Kind>(shared_from_this());
    return shared;
  }

 private:
  Horizon horizon_;
  HorizonPlan plan_;
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const HorizonCode> tangent_;
  mutable std::map<std::type_index, std::weak_ptr<const Block>> blocks_;
};

using SharedHorizon = std::shared_ptr<const HorizonCode>;

std::vector<Var> call_horizon(const SharedHorizon& code, std::span<const Var> inputs);
std::vector<Var> call_horizon_adjoint(const SharedHorizon& code, std::span<const Var> inputs,
                                      std::span<const Var> costates);

std::vector<Var> call_horizon_tangent(const SharedHorizon& code, std::span<const Var> inputs,
                                      std::span<const Var> direction) {
  return every_other(call_horizon(code->tangent(), interleaved(inputs, direction)), 1);
}

/// The derivative of x'(z)ᵀw along (dz, dw), which is the gradient by z of dw·x + w·x'(z)dz.
std::vector<Var> call_horizon_curvature(const SharedHorizon& code, std::span<const Var> z,
                                        std::span<const Var> w, std::span<const Var> dz,
                                        std::span<const Var> dw) {
  return every_other(call_horizon_adjoint(code->tangent(), interleaved(z, dz), interleaved(dw, w)),
                     0);
}

class HorizonBlock : public Block {
 public:
  HorizonBlock(std::string name, SharedHorizon code, std::size_t operands, std::size_t results)
      : Block(std::move(name), operands, results,
              nesting_around(code->plan().full->adjoint.tape().data())),
        code_(std::move(code)) {}

 protected:
  [[nodiscard]] const SharedHorizon& code() const { return code_; }
  [[nodiscard]] const HorizonShape& shape() const { return code_->shape(); }
  [[nodiscard]] const HorizonPlan& plan() const { return code_->plan(); }

  /// Adds the last stride `times` over, and a full one `full_strides` times as often.
  void count_strides(Tally& tally, SharedCode Stride::* code, std::size_t full_strides,
                     std::size_t times) const {
    tally.add((*plan().full.*code).tape().data(), times * full_strides);
    tally.add((*plan().last.*code).tape().data(), times);
  }

 private:
  SharedHorizon code_;
};

class LastStateBlock final : public HorizonBlock {
 public:
  explicit LastStateBlock(const SharedHorizon& horizon)
      : HorizonBlock("repeat", horizon, horizon->shape().inputs(), horizon->shape().states) {}

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override {
    return std::make_unique<Runner>(ForwardSweep(plan(), options));
  }

  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands, std::span<const Var>,
                                           std::span<const Var> costates,
                                           const Mask&) const override {
    return call_horizon_adjoint(code(), operands, costates);
  }

  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands, std::span<const Var>,
                                              std::span<const Var> tangents) const override {
    return call_horizon_tangent(code(), operands, tangents);
  }

  /// Takes one sweep for each column.
  [[nodiscard]] std::vector<MatrixEntry> second_partials(std::span<const Var> operands,
                                                         std::span<const Var>,
                                                         std::span<const Var> costates,
                                                         const Mask& wanted) const override {
    std::vector<MatrixEntry> entries;
    const std::vector<Var> no_change(costates.size());
    for (Index j = 0; j < operands.size(); ++j) {
      if (wanted[j] == 0) continue;
      std::vector<Var> unit(operands.size());
      unit[j] = 1;
      const auto column = call_horizon_curvature(code(), operands, costates, unit, no_change);
      for (Index i = j; i < operands.size(); ++i) entries.push_back({i, j, column[i]});
    }
    return entries;
  }

  void count(Tally& tally, std::size_t times) const override {
    count_strides(tally, &Stride::forward, shape().strides - 1, times);
  }

 private:
  class Runner final : public BlockRunner {
   public:
    explicit Runner(ForwardSweep sweep) : sweep_(std::move(sweep)) {}

    void run(std::span<const double> operands, std::span<double> results) override {
      sweep_.start(operands);
      sweep_.advance(0, sweep_.shape().strides);
      std::ranges::copy(sweep_.state(), results.begin());
    }

   private:
    ForwardSweep sweep_;
  };
};

class HorizonAdjointBlock final : public HorizonBlock {
 public:
  explicit HorizonAdjointBlock(const SharedHorizon& horizon)
      : HorizonBlock("repeat.adjoint", horizon, horizon->shape().inputs() + horizon->shape().states,
                     horizon->shape().inputs()) {}

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override {
    return std::make_unique<Runner>(CheckpointedSweep(plan(), options));
  }

  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands, std::span<const Var>,
                                           std::span<const Var> costates,
                                           const Mask&) const override {
    const std::span<const Var> z = operands.first(shape().inputs());
    const std::span<const Var> w = operands.last(shape().states);
    return followed_by(call_horizon_curvature(code(), z, w, costates, std::vector<Var>(w.size())),
                       call_horizon_tangent(code(), z, costates));
  }

  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands, std::span<const Var>,
                                              std::span<const Var> tangents) const override {
    return call_horizon_curvature(code(), operands.first(shape().inputs()),
                                  operands.last(shape().states), tangents.first(shape().inputs()),
                                  tangents.last(shape().states));
  }

  void count(Tally& tally, std::size_t times) const override {
    const std::size_t steps = shape().steps;
    const std::size_t stages = shape().steps_forward();
    count_strides(tally, &Stride::forward, binomial_cost(shape().strides, shape().slots), times);
    count_strides(tally, &Stride::adjoint, shape().strides - 1, times);
    tally.counts[static_cast<std::size_t>(Op::add)] += times * shape().strides * shape().shared;
    tally.caveats.insert(fmt::format(
        "a horizon of {} steps keeps {} states, so its adjoint recomputes {} stages ({:.3g} a "
        "step) and the inner values of each step",
        steps, shape().slots, stages, static_cast<double>(stages) / static_cast<double>(steps)));
  }

 private:
  class Runner final : public BlockRunner {
   public:
    explicit Runner(CheckpointedSweep sweep) : sweep_(std::move(sweep)) {}

    void run(std::span<const double> operands, std::span<double> results) override {
      const auto seed = [&](std::span<const double>, std::span<double> costate) {
        std::ranges::copy(operands.last(costate.size()), costate.begin());
      };
      sweep_.run(operands, seed, results);
    }

   private:
    CheckpointedSweep sweep_;
  };
};

std::vector<Var> call_horizon(const SharedHorizon& code, std::span<const Var> inputs) {
  return call_block(code->block<LastStateBlock>(), inputs);
}

std::vector<Var> call_horizon_adjoint(const SharedHorizon& code, std::span<const Var> inputs,
                                      std::span<const Var> costates) {
  return call_block(code->block<HorizonAdjointBlock>(),
                    followed_by({inputs.begin(), inputs.end()}, costates));
}

}  // namespace
}  // namespace detail

Tape repeat(const Horizon& horizon) {
  const auto code = std::make_shared<const detail::HorizonCode>(horizon);
  const auto block = code->block<detail::LastStateBlock>();
  const std::span<const double> first = horizon.stage.start();
  const std::size_t leading = code->shape().leading();
  std::vector<double> start(block->operand_count());
  for (std::size_t i = 0; i < start.size(); ++i) {
    start[i] = first[i < leading ? i : leading + (i - leading) % horizon.controls];
  }
  detail::Recorder recorder(start, {}, detail::RecordingMode::symbolic);
  recorder.add_outputs(detail::call_block(block, recorder.inputs()));
  return recorder.finish({.outputs = horizon.stage.names().outputs});
}

}  // namespace costate
