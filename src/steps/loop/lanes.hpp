#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "exec/workspace.hpp"
#include "steps/loop/strips.hpp"

namespace costate::detail {

/// Runs trips of a loop with no state, one in each SIMD lane, on one thread.
class TripLanes {
 public:
  /// Takes what `LoopCode::in_lanes` gave.
  TripLanes(std::shared_ptr<const LoopCode> code, std::shared_ptr<const Compiled> compiled);

  /// The operands must last until it is started again.
  void start(const Pieces& operands);
  /// `begin` is a multiple of the lane depth. The targets of sums must start as zeros.
  void run(std::size_t begin, std::size_t end, PortTargets targets);

 private:
  /// Unless it `checks_terms`, it may add a false NaN to `totals_`.
  void run_groups(std::size_t begin, std::size_t end, PortTargets targets, bool checks_terms);
  void prepare_single();
  void load(std::size_t trip, std::size_t count);
  [[nodiscard]] bool can_trust(const double* outputs, bool checks_terms) const;
  void deliver(const double* outputs, std::size_t trip, std::size_t count, PortTargets targets);
  /// These are the loop's own trips.
  void run_one_by_one(std::size_t begin, std::size_t end, PortTargets targets);

  std::shared_ptr<const LoopCode> code_;
  std::shared_ptr<const Compiled> compiled_;
  std::size_t depth_;
  LoopShape shape_;  ///< Each of its trips is what a lane takes at once.
  std::size_t lanes_;
  std::size_t output_count_;
  std::vector<std::size_t> operand_starts_;
  Workspace workspace_;
  Workspace totals_;  ///< For each output, the sum in each lane so far.
  std::vector<double> joined_;
  Pieces operands_;
  std::optional<Strips> single_;
};

}  // namespace costate::detail
