#pragma once

#include "tape/tape_data.hpp"

namespace costate::detail {

/// The values that `outputs` depend on.
[[nodiscard]] PerRef<std::uint8_t> find_live(const TapeData& tape, std::span<const Ref> outputs);

/// Drops the steps, constants and blocks that no output and no guard depends on.
void prune(TapeData& tape);

}  // namespace costate::detail
