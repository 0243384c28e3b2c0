#pragma once

// Which steps of a tape serve only a few neighbouring terms of one long sum.

#include <cstdint>
#include <span>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// A term of a sum, or a guard from the loop that added the terms.
struct Summand {
  enum class Role : std::uint8_t { added, subtracted, guard };

  Role role;
  Ref value;
  Index position;  ///< The step that adds it, or its condition.
  Index guard = 0;
};

/// A sum, cut into elements. Each is a few neighbouring summands, with the steps that only they
/// need.
struct CutSum {
  std::vector<Summand> summands;
  ScratchVector<Index> steps;
  std::vector<Index> summand_starts;  ///< Of each element, and then the end.
  std::vector<Index> step_starts;

  [[nodiscard]] std::size_t element_count() const { return summand_starts.size() - 1; }
  [[nodiscard]] std::span<const Summand> summands_of(std::size_t element) const {
    return {summands.data() + summand_starts[element],
            summands.data() + summand_starts[element + 1]};
  }
  /// Each comes after those that it reads.
  [[nodiscard]] std::span<const Index> steps_of(std::size_t element) const {
    return {steps.data() + step_starts[element], steps.data() + step_starts[element + 1]};
  }
};

class TermCones {
 public:
  explicit TermCones(const TapeData& tape);

  /// Whether an output or a guard depends on the step.
  [[nodiscard]] bool is_needed(Index step) const { return reader_counts_[step] > 0; }
  /// The last steps of the few sums that stretch over the most of the tape, the latest first.
  [[nodiscard]] std::vector<Index> longest_sums(std::size_t most) const;
  /// `is_guard_taken` marks guards that belong to another sum.
  [[nodiscard]] CutSum cut(Index top, const std::vector<bool>& is_guard_taken);

 private:
  /// The summands that read a step, directly or not, and how many of its readings are theirs.
  struct Cone {
    Index first = 0;
    Index last = 0;
    std::uint16_t readings = 0;
  };

  void count_readers();
  /// Which operand of an addition is the sum so far; negative if neither is.
  [[nodiscard]] int chain_operand(const Step& step) const;
  [[nodiscard]] std::vector<Summand> terms_of(Index top) const;
  void add_guards(std::vector<Summand>& summands, const std::vector<bool>& is_guard_taken) const;
  /// Returns the steps that only near summands read, the latest first.
  ScratchVector<Index> follow_cones(Index top, std::span<const Summand> summands);
  [[nodiscard]] std::vector<Index> element_starts(std::span<const Summand> summands,
                                                  std::span<const Index> steps) const;

  const TapeData& tape_;
  ScratchVector<std::uint16_t> reader_counts_;
  ScratchVector<Index> term_counts_;  ///< For an addition, those of its chain so far.
  ScratchVector<Cone> cones_;
};

}  // namespace costate::detail
