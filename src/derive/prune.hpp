#pragma once

#include "tape/tape_data.hpp"

namespace costate::detail {

/// Drops the steps, constants and blocks that no output and no guard depends on.
void prune(TapeData& tape);

}  // namespace costate::detail
