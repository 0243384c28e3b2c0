#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "steps/loop/loop_call.hpp"
#include "steps/loop/loop_code.hpp"
#include "steps/loop/map_matrices.hpp"
#include "steps/loop/scan_runners.hpp"

namespace costate::detail {

/// Throws an `Error` if the loop is invalid.
[[nodiscard]] std::shared_ptr<const Block> make_loop_block(std::string name, LoopDescription loop);

/// A map, a sum or a scan. Its tangent is a loop too, and so is its adjoint if it has no state.
class LoopBlock final : public Block, public Describable {
 public:
  explicit LoopBlock(std::shared_ptr<const LoopCode> code);

  [[nodiscard]] const LoopCode& code() const { return *code_; }
  [[nodiscard]] const LoopShape& shape() const { return code_->shape(); }
  /// Roughly the operations of one call.
  [[nodiscard]] double work() const {
    return code_->trip_work() * static_cast<double>(shape().trips);
  }
  [[nodiscard]] const ScanRunners& scan_runners() const { return scan_runners_; }
  /// A recording asks for the interpreter, which a long loop cannot afford.
  [[nodiscard]] CompileOptions affordable(const CompileOptions& options) const;

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override;
  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands, std::span<const Var>,
                                           std::span<const Var> costates,
                                           const Mask& wanted) const override;
  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands, std::span<const Var>,
                                              std::span<const Var> tangents) const override;
  [[nodiscard]] std::vector<MatrixEntry> partials(std::span<const Var> operands,
                                                  std::span<const Var>, const Mask& used,
                                                  const Mask& wanted) const override;
  [[nodiscard]] std::vector<MatrixEntry> second_partials(std::span<const Var> operands,
                                                         std::span<const Var>,
                                                         std::span<const Var> costates,
                                                         const Mask& wanted) const override;
  [[nodiscard]] std::size_t dense_side() const override { return dense_side_; }
  void count(Tally& tally, std::size_t times) const override;
  [[nodiscard]] BlockDescription description() const override { return code_->loop(); }

  /// With y(z) this loop: the derivative of y'(z)ᵀw along (dz, dw), which is the gradient by z of
  /// dw·y + w·y'(z)dz.
  [[nodiscard]] std::vector<Var> curvature(std::span<const Var> z, std::span<const Var> w,
                                           std::span<const Var> dz, std::span<const Var> dw,
                                           const Mask& wanted) const;
  /// The loop as a tape with a call for each trip.
  [[nodiscard]] const Tape& as_tape_of_calls() const;
  /// One block serves all calls, for as long as any tape has it.
  [[nodiscard]] std::shared_ptr<const Block> scan_adjoint(const AdjointPorts& ports) const;

 private:
  std::shared_ptr<const LoopCode> code_;
  std::size_t dense_side_;
  ScanRunners scan_runners_;
  MapMatrices map_matrices_;
  Memo<AdjointPorts, LoopCall> map_adjoints_;
  Memo<Mask, LoopCall> tangents_;
  Memo<Mask, std::shared_ptr<const Block>> tangents_with_values_;
  Memo<bool, Tape> as_calls_;
  mutable std::mutex mutex_;
  mutable std::vector<std::pair<AdjointPorts, std::weak_ptr<const Block>>> scan_adjoints_;
};

/// The arrays of the flagged ports, one after another, by the `starts` of all.
template <class T>
[[nodiscard]] std::vector<T> flagged_arrays(std::span<const T> all,
                                            std::span<const std::size_t> starts,
                                            const Mask& flags) {
  std::vector<T> chosen;
  for (std::size_t k = 0; k < flags.size(); ++k) {
    const std::span<const T> array = part_of(all, starts, k);
    if (flags[k] != 0) chosen.insert(chosen.end(), array.begin(), array.end());
  }
  return chosen;
}

/// The reverse, with zeros for the other ports.
template <class T>
[[nodiscard]] std::vector<T> with_all_arrays(std::span<const T> chosen,
                                             std::span<const std::size_t> starts,
                                             const Mask& flags) {
  std::vector<T> all(starts.back());
  auto next = chosen.begin();
  for (std::size_t k = 0; k < flags.size(); ++k) {
    if (flags[k] == 0) continue;
    for (T& entry : part_of(all, starts, k)) entry = *next++;
  }
  return all;
}

/// Adds what the trips execute, with their sums.
void count_trips(Tally& tally, const Tape& body, const LoopShape& shape, std::size_t trips);

}  // namespace costate::detail
