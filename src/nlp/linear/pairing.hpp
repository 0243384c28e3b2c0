#pragma once

#include <span>
#include <vector>

#include "nlp/linear/assembly_tree.hpp"

namespace costate::detail {

/// A tree in which each row with too small a diagonal entry shares its front with a row that it is
/// strongly coupled to (after Duff and Pralet). It plans more fill than `supernodal_tree`, but few
/// pivots are delayed. `values` are those of an equilibrated matrix.
[[nodiscard]] AssemblyTree paired_tree(const SymmetricPattern& pattern,
                                       std::span<const double> values);

}  // namespace costate::detail
