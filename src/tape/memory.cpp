#include "tape/memory.hpp"

#include <array>
#include <bit>
#include <memory>
#include <mutex>
#include <new>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "tape/available_memory.hpp"

namespace costate::detail {
namespace {

constexpr std::size_t huge_page = std::size_t{1} << 21;

// The address sanitizer sees only the bounds of what comes straight from the system's allocator.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t smallest_pooled = ~std::size_t{0};
#else
constexpr std::size_t smallest_pooled = std::size_t{1} << 15;
#endif

std::size_t in_huge_pages(std::size_t bytes) {
  return (bytes + huge_page - 1) / huge_page * huge_page;
}

void* new_huge_pages(std::size_t bytes) {
  bytes = in_huge_pages(bytes);
  void* start = ::operator new(bytes, std::align_val_t{huge_page});
  prefer_huge_pages(start, bytes);
  return start;
}

/// Larger arrays come straight from the system. The C library would keep their memory when they are
/// freed, in pieces that the next pass cannot use: a third more at the peak of a compilation.
constexpr std::size_t largest_from_heap = 2 * huge_page;

void* map_pages(std::size_t bytes) {
  bytes = in_huge_pages(bytes);
#ifdef __linux__
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  prefer_huge_pages(start, bytes);
  return start;
#else
  return ::operator new(bytes);
#endif
}

void unmap_pages(void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  munmap(start, in_huge_pages(bytes));
#else
  ::operator delete(start);
#endif
}

/// Blocks of up to one huge page, whose sizes are powers of two. It keeps what is given back.
class BlockPool {
 public:
  void* take(std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    return take_of_order(order_of(bytes));
  }

  void give_back(void* start, std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    push(start, order_of(bytes));
  }

 private:
  struct FreeBlock {
    FreeBlock* next;
  };

  static std::size_t order_of(std::size_t bytes) { return std::countr_zero(std::bit_ceil(bytes)); }

  void push(void* start, std::size_t order) { free_[order] = new (start) FreeBlock{free_[order]}; }

  void* take_of_order(std::size_t order) {
    if (free_[order] != nullptr) return std::exchange(free_[order], free_[order]->next);
    const std::size_t bytes = std::size_t{1} << order;
    auto* page = static_cast<std::byte*>(new_huge_pages(huge_page));
    for (std::size_t offset = bytes; offset < huge_page; offset += bytes)
      push(page + offset, order);
    return page;
  }

  std::mutex mutex_;
  std::array<FreeBlock*, 64> free_{};
};

/// Never destroyed, since a static object may hold one of its blocks.
BlockPool& block_pool() {
  static auto* const pool = new BlockPool();
  return *pool;
}

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(huge_page, huge_page, start, bytes) == nullptr) return;
  madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

void* allocate_scratch(std::size_t bytes) {
  if (bytes > huge_page) require_memory(bytes);
  if (bytes < smallest_pooled) return ::operator new(bytes);
  if (bytes > largest_from_heap) return map_pages(bytes);
  return bytes <= huge_page ? block_pool().take(bytes) : new_huge_pages(bytes);
}

void free_scratch(void* start, std::size_t bytes) {
  if (bytes < smallest_pooled) return ::operator delete(start);
  if (bytes > largest_from_heap) return unmap_pages(start, bytes);
  if (bytes <= huge_page) return block_pool().give_back(start, bytes);
  ::operator delete(start, std::align_val_t{huge_page});
}

}  // namespace costate::detail
