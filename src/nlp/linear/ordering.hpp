#pragma once

// Orders in which to eliminate the rows of a symmetric matrix, given its graph.

#include <optional>
#include <vector>

#include "nlp/linear/pattern.hpp"

namespace costate::detail {

/// The reverse Cuthill-McKee order, with dense rows last. It makes a narrow band of a control
/// problem whose variables come in any order. Linked ends make a ring, which is taken from both
/// sides.
[[nodiscard]] std::vector<Index> band_order(const IndexLists& graph);

/// The approximate minimum degree order of Amestoy, Davis and Duff.
[[nodiscard]] std::vector<Index> minimum_degree_order(const IndexLists& graph);

/// The nested dissection order of METIS (Karypis and Kumar), or nothing in a build without it.
[[nodiscard]] std::optional<std::vector<Index>> dissection_order(const IndexLists& graph);

}  // namespace costate::detail
