#pragma once

// What the expression graph needs to know about a tape before it is built.

#include <cstdint>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

struct SignedRef {
  Ref ref;
  bool negated = false;
};

/// How the values of a tape are read, once negations have been turned into signs. A product or a
/// quotient hands the signs of its operands on to its readers.
struct Readings {
  explicit Readings(const TapeData& tape);

  PerRef<SignedRef> signed_value;
  PerRef<std::uint32_t> reader_count;
  /// Whether an output, a call or a library function needs it in memory.
  PerRef<std::uint8_t> is_pinned;
};

/// Chains of additions such as ((a + b) - c) + d, each link of which only the next one reads. A sum
/// in brackets off the chain stays one term, so that no cancellation that was meant is undone.
class SumChains {
 public:
  struct Link {
    std::uint32_t top = 0;           ///< The chain's last step.
    std::uint32_t term_count = 0;    ///< Up to and including this step.
    std::int8_t chain_operand = -1;  ///< Which operand is the link before, if any.
    bool negated = false;            ///< The sign with which this step's value reaches the top.
  };

  /// With `keep_order`, each addition is a chain of its own.
  SumChains(const TapeData& tape, const Readings& readings, bool keep_order);

  [[nodiscard]] const Link& operator[](std::size_t step) const { return links_[step]; }

 private:
  ScratchVector<Link> links_;
};

/// Whether much of the work is in sums that read the totals of many generations of other sums, as
/// in a factorisation or a triangular solve.
[[nodiscard]] bool has_staggered_sums(const TapeData& tape, const Readings& readings,
                                      const SumChains& chains);

[[nodiscard]] constexpr bool is_addition(Op op) { return op == Op::add || op == Op::subtract; }

/// Operand k of an addition or a subtraction, with the sign that it has in the sum.
[[nodiscard]] inline SignedRef summand(const Step& step, std::size_t k, const Readings& readings) {
  SignedRef term = readings.signed_value[step.operands[k]];
  if (step.op == Op::subtract && k == 1) term.negated = !term.negated;
  return term;
}

}  // namespace costate::detail
