#pragma once

#include <optional>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// The same function to the last bit, as maps whose trips each compute some neighbouring outputs
/// from start to finish. Nothing, unless most of the tape is such tiles, of few kinds, that share
/// few steps. The tape has been simplified, and has no parameters.
[[nodiscard]] std::optional<TapeData> in_tiles(const TapeData& tape);

}  // namespace costate::detail
