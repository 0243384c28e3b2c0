#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace costate::detail {

/// Clusters of one shape may come from different statements, such as dx, dy and dz, and pack best
/// apart. Given a signature for each, in the order of the tape, this returns the members of each
/// family. The odd ones at the end of a row stay with the row, the rows of a grid stay
/// together, and the smallest families are pooled.
[[nodiscard]] std::vector<std::vector<std::uint32_t>> split_into_families(
    std::span<const std::uint64_t> signatures, std::size_t width);

}  // namespace costate::detail
