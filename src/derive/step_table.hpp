#pragma once

#include <cstdint>
#include <vector>

#include "tape/index_set.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// Writes steps and constants to a tape, each only once: asked for one that is there already, it
/// returns that one. It starts at step 0, and writes over any steps that the tape has.
class StepTable {
 public:
  explicit StepTable(TapeData& tape) : tape_(tape) {}

  Ref constant(double value);
  Ref step(const Step& step);
  /// Returns the first result.
  Ref call(Index block, std::span<const Ref> operands);
  [[nodiscard]] std::size_t step_count() const { return count_; }

 private:
  Ref write(const Step& step);

  TapeData& tape_;
  Index count_ = 0;
  IndexSet constants_;
  IndexSet steps_;
  IndexSet calls_;
  /// Steps are looked for here first, near the index of their newest operand, in memory that was
  /// just touched. Only those that find no room there go to the large table. 0 marks a free entry.
  ScratchVector<Index> by_operand_;
};

}  // namespace costate::detail
