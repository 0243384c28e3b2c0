#pragma once

#include <cstdint>
#include <vector>

#include "exec/loops/body_writer.hpp"
#include "exec/loops/layout.hpp"
#include "exec/loops/plan.hpp"
#include "exec/loops/reroll.hpp"

namespace costate::detail {

/// Makes a loop of a repeat: it joins its kernels into one body, and puts the addresses that move
/// in the table.
class LoopWriter {
 public:
  LoopWriter(const Stream& stream, const Layout& layout, std::vector<std::int32_t>& table,
             bool numbers_values)
      : stream_(stream), layout_(layout), table_(table), numbers_values_(numbers_values) {}

  /// The loop for the next items of the stream. Its rows are added to the table.
  [[nodiscard]] Loop write_next(Repeat repeat);

 private:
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
