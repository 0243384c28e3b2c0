#pragma once

#include <memory>
#include <span>
#include <vector>

#include "tape/block.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// One runner for each block of a tape, in the order of `TapeData::blocks`.
using Runners = std::vector<std::unique_ptr<BlockRunner>>;
[[nodiscard]] Runners make_runners(const TapeData& tape, const CompileOptions& options);

/// Walks a tape as it stands and keeps the value of every step. This defines what a tape means:
/// the back ends only get there faster. The tape must outlive it.
class Evaluator {
 public:
  explicit Evaluator(const TapeData& tape);

  /// Throws `BranchChanged` if a guard fails. Does not allocate.
  void run(std::span<const double> inputs, std::span<const double> parameters,
           const Runners& runners);
  /// The same, with runners made for the occasion.
  void run(std::span<const double> inputs, std::span<const double> parameters);

  [[nodiscard]] const PerRef<double>& values() const { return values_; }

 private:
  void run_call(std::size_t j, const Runners& runners);
  void check_guards(std::size_t steps_done) const;

  const TapeData* tape_;
  PerRef<double> values_;
  std::vector<double> call_operands_;
};

[[noreturn]] void throw_branch_changed(const TapeData& tape, Guard guard);

}  // namespace costate::detail
