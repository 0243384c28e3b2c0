#pragma once

#include <cstdint>
#include <vector>

#include "exec/loops/layout.hpp"
#include "exec/loops/plan.hpp"
#include "exec/loops/repeats.hpp"

namespace costate::detail {

/// Joins the kernels of a repeat into one body. What is stored and loaded again within every trip
/// stays in a register, and what nothing else reads is not stored at all.
class LoopWriter {
 public:
  LoopWriter(const Stream& stream, const Layout& layout, std::vector<std::int32_t>& table)
      : stream_(stream), layout_(layout), table_(table) {}

  /// The loop for the next items of the stream. Its rows are added to the table.
  [[nodiscard]] Loop write_next(Repeat repeat);

 private:
  /// One access of the body, over all trips.
  struct Track {
    std::uint64_t contents = 0;    ///< A hash of what it reads or writes on each trip.
    std::uint64_t movement = 0;    ///< A hash of how far it is from its first address; 0 if still.
    std::uint32_t most_reads = 0;  ///< For a store: the most loads that see it on any trip.
    CallShape call;
  };

  void follow_accesses(Repeat repeat);
  [[nodiscard]] std::vector<Micro> join_kernels(std::size_t period);
  void assign_addresses(Loop& loop);
  [[nodiscard]] std::int32_t bytes_at(std::size_t trip, std::size_t access) const;

  const Stream& stream_;
  const Layout& layout_;
  std::vector<std::int32_t>& table_;
  std::size_t first_item_ = 0;
  std::size_t first_access_ = 0;
  std::vector<Track> tracks_;
};

}  // namespace costate::detail
