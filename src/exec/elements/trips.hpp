#pragma once

#include "exec/elements/term_cones.hpp"

namespace costate::detail {

/// A trip of a loop may add several terms that share no step, such as one for each coordinate. They
/// read the same records, so this makes one element of them. `local_numbers` is for
/// `ElementSorter`.
void join_trips(const TapeData& tape, CutSum& sum, std::span<Index> local_numbers);

}  // namespace costate::detail
