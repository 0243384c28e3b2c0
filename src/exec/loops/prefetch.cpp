#include "exec/loops/prefetch.hpp"

#include <algorithm>
#include <cstdlib>
#include <set>
#include <utility>

namespace costate::detail {

std::size_t plan_prefetches(Loop& loop, const Target& target,
                            std::span<const std::int32_t> last_row) {
  constexpr std::int32_t shortest_walk = 4 << 20;   // bytes; a shorter one stays in cache
  constexpr std::size_t instructions_ahead = 1600;  // They cover the latency of main memory.
  constexpr std::size_t fewest_trips = 256;         // The first trips gain nothing.
  constexpr std::int32_t line = 64;
  const auto is_walk = [](std::int32_t distance) { return std::abs(distance) >= shortest_walk; };
  if (loop.trips < fewest_trips ||
      std::ranges::count_if(last_row, is_walk) < target.fewest_walks_to_prefetch)
    return 0;
  const std::size_t lead = (1 + instructions_ahead / loop.body.size()) * loop.columns;

  std::set<std::pair<std::uint32_t, std::int32_t>> lines;
  for (Address& address : loop.addresses) {
    if (address.column == Address::fixed || !is_walk(last_row[address.column])) continue;
    if (lines.emplace(address.column, address.bytes / line).second)
      address.lead = static_cast<std::uint32_t>(lead);
  }
  return lead;
}

}  // namespace costate::detail
