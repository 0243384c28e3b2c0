#pragma once

// Passes over a long tape spend less time computing than touching new memory for the first time,
// above all in a virtual machine. So large arrays ask for huge pages, and temporary ones are
// reused.

#include <cstddef>
#include <vector>

namespace costate::detail {

/// Asks the system to back the range with huge pages. It is only a hint.
void prefer_huge_pages(void* start, std::size_t bytes);

/// Gives `items` room for exactly `count`, which is at least its size.
template <class T>
void set_capacity(std::vector<T>& items, std::size_t count) {
  if (items.capacity() == count) return;
  std::vector<T> moved;
  moved.reserve(count);
  prefer_huge_pages(moved.data(), count * sizeof(T));
  moved.assign(items.begin(), items.end());
  items.swap(moved);
}

[[nodiscard]] void* allocate_scratch(std::size_t bytes);
void free_scratch(void* start, std::size_t bytes);

template <class T>
struct ScratchAllocator {
  using value_type = T;

  ScratchAllocator() = default;
  template <class Other>
  explicit ScratchAllocator(const ScratchAllocator<Other>&) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_scratch(count * sizeof(T))); }
  void deallocate(T* start, std::size_t count) { free_scratch(start, count * sizeof(T)); }
  friend bool operator==(ScratchAllocator, ScratchAllocator) = default;
};

/// For the arrays of a pass, which are as long as the tape.
template <class T>
using ScratchVector = std::vector<T, ScratchAllocator<T>>;

}  // namespace costate::detail
