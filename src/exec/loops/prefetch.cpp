#include "exec/loops/prefetch.hpp"

#include <cstdlib>
#include <set>
#include <utility>
#include <vector>

namespace costate::detail {

void plan_prefetches(Loop& loop, std::span<const std::int32_t> rows) {
  constexpr std::size_t fewest_streams = 12;
  constexpr std::size_t fewest_bytes = std::size_t{4} << 20;
  constexpr std::size_t instructions_ahead = 1600;
  constexpr std::int32_t line = 64;
  const std::size_t trips_ahead = 1 + instructions_ahead / (loop.body.size() + 1);
  if (loop.columns < fewest_streams || loop.trips < 16 * trips_ahead) return;

  std::vector<std::int32_t> leads(loop.columns);
  std::size_t streams = 0;
  std::size_t bytes = 0;
  for (std::size_t column = 0; column < loop.columns; ++column) {
    const auto at = [&](std::size_t trip) { return rows[trip * loop.columns + column]; };
    const auto lead_at = [&](std::size_t trip) { return at(trip + trips_ahead) - at(trip); };
    const std::int32_t lead = lead_at(loop.trips / 2);
    if (lead == 0 || lead != lead_at(loop.trips / 3)) continue;
    leads[column] = lead;
    ++streams;
    bytes += static_cast<std::size_t>(std::abs(at(loop.trips - 1)));
  }
  if (streams < fewest_streams || bytes < fewest_bytes) return;

  std::set<std::pair<std::uint32_t, std::int32_t>> lines;
  for (Address& address : loop.addresses) {
    if (address.column != Address::fixed &&
        lines.emplace(address.column, address.bytes / line).second)
      address.lead = leads[address.column];
  }
}

}  // namespace costate::detail
