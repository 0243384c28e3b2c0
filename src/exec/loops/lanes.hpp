#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "exec/loops/stream.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {

/// Where the doubles are that one vector is to hold. Lanes beyond `count` may hold anything.
struct Lanes {
  std::array<Place, most_lanes> places{};
  std::size_t count = 0;

  [[nodiscard]] std::span<const Place> used() const { return {places.data(), count}; }
  [[nodiscard]] Place at_or_first(std::size_t lane) const {
    return places[lane < count ? lane : 0];
  }
  void push_back(Place place) {
    COSTATE_ASSERT(count < most_lanes);
    places[count++] = place;
  }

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

  /// The aligned vectors ("windows") that hold the places, each once.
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
