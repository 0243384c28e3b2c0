#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "costate/tape/var.hpp"

namespace costate::detail {

/// An entry of a sparse vector that is being recorded.
struct Term {
  Index index;
  Var value;
};

/// The sum of its terms, among which an index may repeat until they are merged.
using SparseVector = std::vector<Term>;

/// `sum += factor * terms`, where 0 times anything is 0.
void add_scaled(SparseVector& sum, Var factor, std::span<const Term> terms);

/// Adds up the terms of a sparse vector that share an index, in time linear in their number.
class Merger {
 public:
  explicit Merger(std::size_t index_count) : places_(index_count) {}

  /// Keeps the order in which the indices first appear, so that like rows get like steps. Drops
  /// the terms that are always 0.
  [[nodiscard]] SparseVector merged(SparseVector terms);

 private:
  /// Where each index stands among the merged terms. Stale places are recognised, not cleared.
  std::vector<Index> places_;
};

}  // namespace costate::detail
