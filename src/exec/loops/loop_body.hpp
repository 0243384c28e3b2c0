#pragma once

#include <cstdint>
#include <vector>

#include "exec/loops/layout.hpp"
#include "exec/loops/plan.hpp"
#include "exec/loops/reroll.hpp"

namespace costate::detail {

/// Joins the kernels of a repeat into one body. With local value numbering, what is stored and
/// loaded again within every trip stays in a register, and what nothing else reads is not stored at
/// all.
class LoopWriter {
 public:
  LoopWriter(const Stream& stream, const Layout& layout, std::vector<std::int32_t>& table,
             bool numbers_values)
      : stream_(stream), layout_(layout), table_(table), numbers_values_(numbers_values) {}

  /// The loop for the next items of the stream. Its rows are added to the table.
  [[nodiscard]] Loop write_next(Repeat repeat);

 private:
  /// One access of the body, over all trips.
  struct Track {
    std::uint32_t contents = 0;  ///< The first access that sees the same value on every trip.
    bool is_store = false;
    std::uint32_t most_reads = 0;  ///< For a store: the most loads that see it on any trip.
    CallShape call;
  };

  void follow_accesses(Repeat repeat);
  [[nodiscard]] std::vector<Micro> join_kernels(std::size_t period);
  void assign_addresses(Loop& loop);
  void assign_columns(Loop& loop, std::span<const std::uint32_t> accesses);
  [[nodiscard]] std::int32_t bytes_at(std::size_t trip, std::size_t access) const;

  const Stream& stream_;
  const Layout& layout_;
  std::vector<std::int32_t>& table_;
  bool numbers_values_;
  std::size_t first_item_ = 0;
  std::size_t first_access_ = 0;
  std::vector<Track> tracks_;
};

}  // namespace costate::detail
