#pragma once

// Loop rerolling: finding the loops in straight-line code.

#include <cstddef>
#include <vector>

#include "exec/loops/stream.hpp"

namespace costate::detail {

/// The next `period * trips` items of a stream, in which the same kernels come round `trips` times.
struct Repeat {
  std::size_t period = 0;
  std::size_t trips = 1;
};

/// Cuts the whole stream into repeats. What does not repeat becomes stretches of one trip.
[[nodiscard]] std::vector<Repeat> find_repeats(const Stream& stream);

/// Cuts it into stretches of one trip only.
[[nodiscard]] std::vector<Repeat> cut_straight(const Stream& stream);

}  // namespace costate::detail
