#pragma once

#include <bit>
#include <cstdint>

#include "exec/loops/stream.hpp"

namespace costate::detail {

/// Finds a value by a hash of what it is.
class KnownValues {
 public:
  explicit KnownValues(std::size_t most) : entries_(std::bit_ceil(2 * most + 1)) {}

  /// The value with that key, which becomes `fresh` if there is none yet.
  Value find_or_add(std::uint64_t key, Value fresh) {
    for (std::size_t place = key;; ++place) {
      Entry& entry = entries_[place & (entries_.size() - 1)];
      if (entry.value == Stream::none) entry = {key, fresh};
      if (entry.key == key) return entry.value;
    }
  }

 private:
  struct Entry {
    std::uint64_t key = 0;
    Value value = Stream::none;
  };
  ScratchVector<Entry> entries_;
};

}  // namespace costate::detail
