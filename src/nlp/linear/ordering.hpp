#pragma once

// Orders in which to eliminate the rows of a symmetric matrix, given its graph.

#include <vector>

#include "nlp/linear/pattern.hpp"

namespace costate::detail {

/// Stage by stage, with the border last. In a transcribed control problem the rows that all stages
/// share (parameters, a free final time) are the border, and the rest fall into stages by their
/// distance from one end of the horizon. Linked ends make a ring, which is taken from both sides.
[[nodiscard]] std::vector<Index> stage_order(const IndexLists& graph);

/// The approximate minimum degree order of Amestoy, Davis and Duff.
[[nodiscard]] std::vector<Index> minimum_degree_order(const IndexLists& graph);

}  // namespace costate::detail
