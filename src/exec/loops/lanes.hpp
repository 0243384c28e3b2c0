#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>

#include "exec/loops/stream.hpp"
#include "tape/hash.hpp"

namespace costate::detail {

/// Where the doubles are that one vector is to hold. Lanes beyond `count` may hold anything.
struct Lanes {
  std::array<Place, most_lanes> places{};
  std::size_t count = 0;

  [[nodiscard]] std::span<const Place> used() const { return {places.data(), count}; }
  void push_back(Place place) { places[count++] = place; }

  [[nodiscard]] bool is_uniform() const {
    return std::ranges::all_of(used(), [&](Place place) { return place == places[0]; });
  }
  [[nodiscard]] bool is_contiguous() const {
    for (std::size_t lane = 1; lane < count; ++lane) {
      if (places[lane] != places[0] + lane) return false;
    }
    return true;
  }
  [[nodiscard]] bool is_constant() const {
    return std::ranges::all_of(used(),
                               [](Place place) { return place.array == Stream::constants; });
  }

  [[nodiscard]] std::uint64_t key() const {
    std::uint64_t key = 0;
    for (const Place place : used())
      key = std::rotl((key + place.bits() + 1) * 0x9E3779B97F4A7C15, 29);
    return mix(key, count);
  }

  /// The aligned vectors that hold the places, each once.
  [[nodiscard]] Lanes windows(std::size_t width) const {
    Lanes windows;
    for (const Place place : used()) {
      const Place window{place.array, place.offset & ~static_cast<std::uint32_t>(width - 1)};
      if (std::ranges::find(windows.used(), window) == windows.used().end())
        windows.push_back(window);
    }
    return windows;
  }
};

}  // namespace costate::detail
