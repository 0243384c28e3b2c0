#pragma once

// Which rows of a symmetric matrix are eliminated together, and in what order.

#include <optional>
#include <vector>

#include "nlp/linear/pattern.hpp"

namespace costate::detail {

/// A small dense matrix. It eliminates its own rows, and hands the Schur complement on its other
/// rows, the boundary, to its parent.
struct Front {
  Index parent = no_index;
  /// In a stage, its own rows begin with this many equations of motion, followed by as many states,
  /// which they determine. See `Substitutions`.
  Index state_count = 0;
  bool is_explicit = false;  ///< Whether each of those equations has only its own state in it.
  // The plan fills in these.
  Index own_count = 0;
  Index child_count = 0;
  bool couples_states = false;  ///< Whether an entry joins a state to a later row.
};

struct AssemblyTree {
  std::vector<Front> fronts;  ///< Each directly after its descendants.
  IndexLists own_rows;
};

/// For any pattern, given its graph.
[[nodiscard]] AssemblyTree supernodal_tree(const IndexLists& graph);

/// For a problem whose variables come in the order of time: a chain of stages from the last to the
/// first, along which the Schur complement is the Riccati matrix. Nothing for other patterns.
[[nodiscard]] std::optional<AssemblyTree> stage_tree(const SymmetricPattern& pattern,
                                                     const IndexLists& graph);

}  // namespace costate::detail
