#pragma once

#include <optional>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// The same function to the last bit, with its long maps of short bodies written out, so that tiles
/// can fuse them. Nothing, unless it has several, which would pass whole arrays through memory.
[[nodiscard]] std::optional<TapeData> with_maps_unrolled(const TapeData& tape);

}  // namespace costate::detail
