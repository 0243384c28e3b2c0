#pragma once

#include <cstdint>
#include <vector>

#include "exec/loops/stream.hpp"

namespace costate::detail {

/// Where the arrays of a stream are in the workspace. One that is no longer needed makes room for
/// the next of its size, which keeps the working set in cache.
struct Layout {
  Layout(const Stream& stream, bool reuses_memory);

  [[nodiscard]] std::size_t address(Place place) const {
    return starts[place.array] + place.offset;
  }

  /// What stands from the tape's constants to the end of the packed vectors.
  [[nodiscard]] std::vector<double> constants(const Stream& stream,
                                              std::vector<double> of_tape) const;

  ScratchVector<std::size_t> starts;  ///< In doubles.
  std::size_t size = 0;
};

}  // namespace costate::detail
