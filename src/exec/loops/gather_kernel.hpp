#pragma once

// The ways to put one vector together from scattered doubles. Both beat the processors' own gather
// instructions.

#include <cstdint>
#include <vector>

#include "exec/loops/lanes.hpp"

namespace costate::detail {

/// Either each of `lanes` lanes is loaded by itself, or else a few aligned vectors (windows) are
/// permuted into one, and then single scalars are blended in.
struct GatherMethod {
  std::size_t lanes = 0;
  std::size_t windows = 0;
  std::size_t singles = 0;

  /// In cheap scalar instructions.
  [[nodiscard]] double cost(const Target& target) const;
};

[[nodiscard]] GatherMethod cheapest_gather(const Stream& stream, const Lanes& lanes);
/// A method without singles that serves for `lanes`, and wherever `method` does.
[[nodiscard]] GatherMethod covering(GatherMethod method, const Stream& stream, const Lanes& lanes);

[[nodiscard]] KernelId gather_kernel(Stream& stream, GatherMethod method);
/// Appends the places that the method's kernel reads. Idle lanes get the value of a used one: other
/// bits might be a subnormal number, on which some processors take a hundred times as long.
void add_gather_places(Stream& stream, GatherMethod method, const Lanes& lanes,
                       ScratchVector<Place>& places);

/// Writes instructions that load `count` doubles or pairs, each from its own place, into the first
/// lanes.
[[nodiscard]] Value load_lane_by_lane(KernelWriter& out, std::size_t count,
                                      Code broadcast = Code::broadcast);
/// Writes instructions that leave the sum of the lanes of x in each lane.
[[nodiscard]] Value add_lanes(KernelWriter& out, Value x, std::size_t width);

/// The kernel that loads, or broadcasts, and stores.
[[nodiscard]] KernelId copy_kernel(Stream& stream, bool is_wide, Code reading = Code::load);

}  // namespace costate::detail
