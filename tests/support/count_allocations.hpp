#pragma once

// Replaces `operator new`, so only one file of a test program may include this.

#include <cstdlib>
#include <new>

namespace costate::testing {
inline thread_local std::size_t allocation_count = 0;
}

// NOLINTBEGIN(misc-definitions-in-headers): a replacement may not be inline
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++costate::testing::allocation_count;
  return std::malloc(size == 0 ? 1 : size);
}
void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
// NOLINTEND(misc-definitions-in-headers)
