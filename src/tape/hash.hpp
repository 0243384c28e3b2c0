#pragma once

#include <cstdint>

namespace costate::detail {

/// Folds `value` into `hash`, so that every bit of each reaches the low bits of the result.
[[nodiscard]] constexpr std::uint64_t mix(std::uint64_t hash, std::uint64_t value) {
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
  hash = (hash + 1) * golden_ratio ^ value;
  hash = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93;
  return hash ^ hash >> 32;
}

}  // namespace costate::detail
