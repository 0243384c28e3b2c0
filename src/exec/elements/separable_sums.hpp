#pragma once

// Most objectives are partially separable (Griewank and Toint, 1982): a long sum of elements, each
// a small function of a few values. A recorded loop over edges, cells or observations leaves many
// elements with the same steps, until simplification makes each a little different. So they are
// looked for on the tape as it was recorded.

#include <vector>

#include "exec/elements/element_sorter.hpp"
#include "exec/loops/tape_structure.hpp"

namespace costate::detail {

struct SeparableSum {
  Index top = 0;  ///< The step that gives the sum.
  std::vector<LikeElements> kinds;
  std::vector<SignedRef> other_terms;
};

struct Separation {
  std::vector<SeparableSum> sums;  ///< In the order of the tape.
  /// The steps that the sums stand for, and those that nothing needs.
  std::vector<bool> is_step_gone;
  std::vector<bool> is_guard_taken;
};

/// The sums whose like elements are a good part of the tape, and could fill vectors of `lanes`.
[[nodiscard]] Separation find_separable_sums(const TapeData& tape, std::size_t lanes);

}  // namespace costate::detail
