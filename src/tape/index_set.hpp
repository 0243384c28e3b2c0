#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <utility>

#include "tape/memory.hpp"

namespace costate::detail {

/// The bits of a hash that a new `IndexSet` looks at. Tests clear them, so that all keys collide.
inline thread_local std::uint32_t hash_bits_in_use = std::numeric_limits<std::uint32_t>::max();

/// An open-addressed set of indices into some array of keys. A hash only says where to look: the
/// caller's `is_equal(index)` decides whether the key there is the one sought.
class IndexSet {
 public:
  static constexpr std::uint32_t absent = std::numeric_limits<std::uint32_t>::max();

  IndexSet() = default;
  /// With room for so many, before it has to grow.
  explicit IndexSet(std::size_t count) : entries_(std::bit_ceil(2 * count + 1)) {}

  template <class Equal>
  [[nodiscard]] std::uint32_t find(std::uint64_t hash, Equal is_equal) const {
    return entries_.empty() ? absent : entries_[place_of(shortened(hash), is_equal)].index;
  }

  /// The index of the equal key, which becomes `candidate` if there is none yet.
  template <class Equal>
  std::uint32_t find_or_insert(std::uint64_t hash, std::uint32_t candidate, Equal is_equal) {
    if (2 * size_ >= entries_.size()) grow();
    Entry& entry = entries_[place_of(shortened(hash), is_equal)];
    if (entry.index == absent) {
      entry = {shortened(hash), candidate};
      ++size_;
    }
    return entry.index;
  }

  void clear() {
    std::ranges::fill(entries_, Entry());
    size_ = 0;
  }

 private:
  struct Entry {
    std::uint32_t hash = 0;
    std::uint32_t index = absent;
  };

  [[nodiscard]] std::uint32_t shortened(std::uint64_t hash) const {
    return static_cast<std::uint32_t>(hash) & hash_bits_;
  }

  /// The entry of the key, or the free one where it belongs.
  template <class Equal>
  [[nodiscard]] std::size_t place_of(std::uint32_t hash, Equal is_equal) const {
    const std::size_t mask = entries_.size() - 1;
    for (std::size_t place = hash & mask;; place = (place + 1) & mask) {
      const Entry entry = entries_[place];
      if (entry.index == absent || (entry.hash == hash && is_equal(entry.index))) return place;
    }
  }

  void grow() {
    constexpr std::size_t first_size = 32;
    const auto old =
        std::exchange(entries_, ScratchVector<Entry>(std::max(first_size, 2 * entries_.size())));
    for (const Entry entry : old) {
      if (entry.index != absent)
        entries_[place_of(entry.hash, [](std::uint32_t) { return false; })] = entry;
    }
  }

  ScratchVector<Entry> entries_;
  std::size_t size_ = 0;
  std::uint32_t hash_bits_ = hash_bits_in_use;
};

}  // namespace costate::detail
