#include "exec/loops/layout.hpp"

#include <unordered_map>

namespace costate::detail {
namespace {

/// Scalars that live longer than this many items are kept for the way back. They are laid one after
/// another, so that a loop finds them at a fixed stride.
constexpr std::size_t longest_short_life = 512;

class Allocator {
 public:
  std::size_t take(const Stream::Array& array) {
    if (array.kind == ArrayKind::scalar && is_kept(array)) return take_scalar(kept_scalars_);
    std::vector<std::size_t>& free = free_list(array);
    if (free.empty()) {
      return array.kind == ArrayKind::scalar ? take_scalar(passing_scalars_)
                                             : take_new(room_for(array));
    }
    const std::size_t start = free.back();
    free.pop_back();
    return start;
  }

  void give_back(const Stream::Array& array, std::size_t start) {
    if (array.kind != ArrayKind::scalar || !is_kept(array)) free_list(array).push_back(start);
  }

  /// A vector load may reach past the last array.
  [[nodiscard]] std::size_t size() const { return end_ + most_lanes; }

 private:
  /// Hands out neighbouring doubles, from blocks that double in length.
  struct ScalarPool {
    std::size_t next = 0;
    std::size_t end = 0;
    std::size_t length = most_lanes;
  };

  static bool is_kept(const Stream::Array& array) {
    return array.last_item - array.first_item > longest_short_life;
  }

  static std::size_t room_for(const Stream::Array& array) {
    // Arrays a whole number of pages apart would compete for the same cache sets.
    constexpr std::size_t page = 512;
    const std::size_t room = (array.size + most_lanes - 1) / most_lanes * most_lanes;
    return room > 0 && room % page == 0 ? room + most_lanes : room;
  }

  std::vector<std::size_t>& free_list(const Stream::Array& array) {
    return array.kind == ArrayKind::scalar ? free_scalars_ : free_arrays_[room_for(array)];
  }

  std::size_t take_new(std::size_t room) {
    end_ += room;
    return end_ - room;
  }

  std::size_t take_scalar(ScalarPool& pool) {
    if (pool.next == pool.end) {
      pool.next = take_new(pool.length);
      pool.end = pool.next + pool.length;
      pool.length *= 2;
    }
    return pool.next++;
  }

  std::size_t end_ = 0;
  ScalarPool kept_scalars_;
  ScalarPool passing_scalars_;
  std::vector<std::size_t> free_scalars_;
  std::unordered_map<std::size_t, std::vector<std::size_t>> free_arrays_;
};

}  // namespace

Layout::Layout(const Stream& stream, bool reuses_memory) : starts(stream.arrays().size()) {
  const std::span<const Stream::Array> arrays = stream.arrays();
  Allocator allocator;
  for (ArrayId id = 0; id < Stream::permanent_count; ++id) starts[id] = allocator.take(arrays[id]);

  std::vector<bool> is_live(arrays.size());
  std::size_t first_access = 0;
  for (std::size_t item = 0; item < stream.items().size(); ++item) {
    const std::size_t count = stream.kernel(stream.items()[item]).accesses.size();
    const auto accesses = stream.accesses().subspan(first_access, count);
    first_access += count;
    for (const Stream::Access& access : accesses) {
      const ArrayId id = access.place.array;
      if (id < Stream::permanent_count || is_live[id]) continue;
      is_live[id] = true;
      starts[id] = allocator.take(arrays[id]);
    }
    for (const Stream::Access& access : accesses) {
      const ArrayId id = access.place.array;
      if (!is_live[id] || arrays[id].last_item != item) continue;
      is_live[id] = false;
      if (reuses_memory) allocator.give_back(arrays[id], starts[id]);
    }
  }
  size = allocator.size();
}

std::vector<double> Layout::constants(const Stream& stream, std::vector<double> of_tape) const {
  of_tape.resize(starts[Stream::packed] - starts[Stream::constants]);
  of_tape.insert(of_tape.end(), stream.packed_values().begin(), stream.packed_values().end());
  return of_tape;
}

}  // namespace costate::detail
