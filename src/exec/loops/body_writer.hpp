#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "exec/loops/stream.hpp"

namespace costate::detail {

/// One access of the body, over all trips.
struct Track {
  std::uint32_t contents = 0;  ///< The first access that sees the same value on every trip.
  bool is_store = false;
  std::uint32_t most_reads = 0;  ///< For a store: the most loads that see it on any trip.
  CallShape call;
  /// For a load: the store of the same trip that it always sees, if any, and which lane of it.
  std::uint32_t store = Stream::none;
  std::uint32_t lane = 0;
};

/// Writes the body of a loop. With local value numbering, no value is computed twice, what is
/// stored and loaded again within every trip stays in a register, and what nothing else reads is
/// not stored at all.
class BodyWriter {
 public:
  /// `size` is about how many instructions will come.
  BodyWriter(std::span<Track> tracks, std::size_t size, bool numbers_values);

  /// Returns the instruction that has its value. The `detail` of an access is its track.
  Value add(const Micro& micro);
  [[nodiscard]] std::vector<Micro> finish() &&;

 private:
  static constexpr Value unknown = Stream::none;

  Value append(const Micro& micro);
  Value compute(const Micro& micro);
  Value access(const Micro& micro);
  /// What a store wrote, for one of its readers.
  Value forward(Value store);
  /// The instruction that has the same contents as this access, in the same form.
  Value& first_access_like(const Micro& micro);

  std::span<Track> tracks_;
  bool numbers_values_;
  std::vector<Micro> body_;
  IndexSet computed_;
  std::vector<std::array<Value, 4>> accessed_;  ///< As a scalar, a vector and each broadcast.
};

}  // namespace costate::detail
