#pragma once

#include "exec/elements/element_sum.hpp"
#include "exec/elements/separable_sums.hpp"

namespace costate::detail {

/// The operands of a sum of elements.
struct SumOperands {
  std::vector<Ref> all;
  PerRef<Index> numbers;  ///< The first place in `all` of each value that an element reads.
};

/// Finds the records and the data of like elements, and differentiates their code. It may add
/// copies of records to the operands.
[[nodiscard]] ElementKind make_element_kind(const TapeData& tape, const LikeElements& elements,
                                            SumOperands& operands);

}  // namespace costate::detail
