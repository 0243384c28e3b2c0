#pragma once

#include "tape/tape_data.hpp"

namespace costate::detail {

/// The same steps, simplified, with the parameters as further inputs.
[[nodiscard]] Tape parameters_to_inputs(const TapeData& tape);

}  // namespace costate::detail
