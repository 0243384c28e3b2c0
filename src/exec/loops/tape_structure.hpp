#pragma once

// What the expression graph needs to know about a tape before it is built, in two bytes a step.

#include <cstdint>

#include "tape/tape_data.hpp"

namespace costate::detail {

struct SignedRef {
  Ref ref;
  bool negated = false;
};

/// How the values of a tape are read, once negations have been turned into signs. A product or a
/// quotient hands the signs of its operands on to its readers.
class Readings {
 public:
  static constexpr std::size_t most_counted = 31;

  explicit Readings(const TapeData& tape);

  /// What stands in for `ref`, which is no negation.
  [[nodiscard]] SignedRef signed_value(Ref ref) const {
    const bool negated = entries_[ref].negated;
    while (entries_[ref].is_negation) ref = tape_.steps[ref.index()].operands[0];
    return {ref, negated};
  }
  /// At most `most_counted`.
  [[nodiscard]] std::size_t reader_count(Ref ref) const { return entries_[ref].reader_count; }
  /// Whether an output, a call or a library function needs it in memory.
  [[nodiscard]] bool is_pinned(Ref ref) const { return entries_[ref].is_pinned; }

 private:
  struct Entry {
    std::uint8_t reader_count : 5 = 0;
    bool is_pinned : 1 = false;
    bool is_negation : 1 = false;
    bool negated : 1 = false;
  };

  const TapeData& tape_;
  PerRef<Entry> entries_;
};

/// Chains of additions such as ((a + b) - c) + d, each link of which only the next one reads. A sum
/// in brackets off the chain stays one term, so that no cancellation that was meant is undone.
class SumChains {
 public:
  struct Link {
    std::uint8_t before : 2 = 0;  ///< Which operand, from 1, is the link before; 0 if none is.
    bool is_top : 1 = true;       ///< Whether it is the chain's last step.
    bool is_long : 1 = false;     ///< Whether the whole chain is a long sum.
    bool negated : 1 = false;     ///< The sign with which this step's value reaches the top.

    /// From 0; negative for the first link.
    [[nodiscard]] int chain_operand() const { return before - 1; }
  };

  /// Unless it `reassociates`, each addition is a chain of its own.
  SumChains(const TapeData& tape, const Readings& readings, bool reassociates);

  [[nodiscard]] Link operator[](std::size_t step) const { return links_[step]; }
  [[nodiscard]] std::size_t long_sum_count() const { return long_sum_count_; }

 private:
  ScratchVector<Link> links_;
  std::size_t long_sum_count_ = 0;
};

/// Whether much of the work is in sums that read the totals of many generations of other sums, as
/// in a factorisation or a triangular solve.
[[nodiscard]] bool has_staggered_sums(const TapeData& tape, const Readings& readings,
                                      const SumChains& chains);

[[nodiscard]] constexpr bool is_addition(Op op) { return op == Op::add || op == Op::subtract; }

/// Operand k of an addition or a subtraction, with the sign that it has in the sum.
[[nodiscard]] inline SignedRef summand(const Step& step, std::size_t k, const Readings& readings) {
  SignedRef term = readings.signed_value(step.operands[k]);
  if (step.op == Op::subtract && k == 1) term.negated = !term.negated;
  return term;
}

}  // namespace costate::detail
