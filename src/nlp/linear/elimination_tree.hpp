#pragma once

#include <optional>
#include <vector>

#include "nlp/linear/pattern.hpp"

namespace costate::detail {

/// The shape of the factor L for one order of elimination. Its nodes are the places in that order.
struct EliminationTree {
  std::vector<Index> order;        ///< The row that each node eliminates.
  std::vector<Index> parent;       ///< The first later node that a node updates, or `no_index`.
  std::vector<Index> column_size;  ///< The nonzeros of L below the diagonal.
  double work = 0;                 ///< The sum of the squares of the column sizes.
};

/// The tree of the stage order, or of the minimum degree order if that takes less work.
[[nodiscard]] EliminationTree cheapest_tree(const IndexLists& graph);

/// The nodes of a forest, each directly after its descendants.
[[nodiscard]] std::vector<Index> postorder(const std::vector<Index>& parent);

}  // namespace costate::detail
