#pragma once

#include "tape/tape_data.hpp"

namespace costate::detail {

/// `costate::adjoint`, of a tape that has been simplified. It frees that as soon as it can, and the
/// result is the caller's to change.
[[nodiscard]] TapeData adjoint_of_simple(TapeData simple);

}  // namespace costate::detail
