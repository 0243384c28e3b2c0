#pragma once

#include <span>
#include <vector>

#include "exec/loops/stream.hpp"

namespace costate::detail {

/// Loop fusion. It appends to a stream, and interleaves successive loops of one length where each
/// trip of the later one needs only the same trip of the earlier. Values then pass between them in
/// registers.
class Fuser {
 public:
  /// Unless it `fuses`, everything is appended as it comes.
  Fuser(Stream& stream, bool fuses) : stream_(stream), fuses_(fuses) {}

  [[nodiscard]] Stream& stream() const { return stream_; }

  void append(KernelId kernel, std::span<const Place> places);
  /// One item for each trip; `places` holds those of all trips, one after another.
  void append_loop(KernelId kernel, ScratchVector<Place> places);
  /// Writes out the loops that were held back.
  void flush();

 private:
  struct HeldLoop {
    KernelId kernel;
    ScratchVector<Place> places;
  };

  [[nodiscard]] bool is_written_by_held(Place place) const {
    return place.array < is_written_.size() && is_written_[place.array];
  }
  [[nodiscard]] bool can_join(const Kernel& kernel, std::span<const Place> places) const;

  Stream& stream_;
  bool fuses_;
  std::vector<HeldLoop> held_;
  std::size_t trips_ = 0;
  std::size_t held_instructions_ = 0;
  std::vector<bool> is_written_;
};

}  // namespace costate::detail
