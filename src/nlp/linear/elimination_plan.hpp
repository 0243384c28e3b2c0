#pragma once

#include <cstddef>
#include <vector>

#include "nlp/linear/pattern.hpp"

namespace costate::detail {

/// What a multifrontal factorisation (Duff and Reid) knows before it sees a number.
///
/// A front is a small dense matrix. It eliminates its own rows, and hands the Schur complement on
/// its other rows, the boundary, to its parent. Along the stages of a control problem the fronts
/// form a chain, and the complement is the Riccati matrix together with the border.
struct EliminationPlan {
  struct Front {
    Index own_count = 0;
    Index child_count = 0;
    Index parent = no_index;
  };
  /// An entry of the pattern, and its place in the lower triangle of its front.
  struct Placement {
    Index entry;
    Index row;
    Index column;
  };

  explicit EliminationPlan(SymmetricPattern matrix_pattern);

  SymmetricPattern pattern;
  std::vector<Front> fronts;    ///< Each directly after its descendants.
  IndexLists rows;              ///< For each front: its own rows, then its boundary.
  IndexLists places_in_parent;  ///< For each front: where its boundary is among its parent's rows.
  std::vector<Placement> placements;         ///< Front by front.
  std::vector<std::size_t> first_placement;  ///< For each front, then the end.
};

}  // namespace costate::detail
