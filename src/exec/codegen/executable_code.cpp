#include "exec/codegen/executable_code.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

namespace costate::detail {
namespace {

void* map_and_protect(std::span<const std::uint8_t> code) {
  void* const pages =
      mmap(nullptr, code.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return nullptr;
  std::memcpy(pages, code.data(), code.size());
  if (mprotect(pages, code.size(), PROT_READ | PROT_EXEC) == 0) return pages;
  munmap(pages, code.size());
  return nullptr;
}

/// Under a strict W^X policy a page that was writable never becomes executable. Code is then loaded
/// as a library's is, from a file, which here has no name and is closed at once.
void* map_from_file([[maybe_unused]] std::span<const std::uint8_t> code) {
#ifdef MFD_CLOEXEC
  const int file = memfd_create("costate", MFD_CLOEXEC);
  if (file < 0) return nullptr;
  std::span<const std::uint8_t> rest = code;
  for (ssize_t count = 0; !rest.empty(); rest = rest.subspan(count)) {
    count = write(file, rest.data(), rest.size());
    if (count <= 0) break;
  }
  void* const pages = rest.empty()
                          ? mmap(nullptr, code.size(), PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0)
                          : MAP_FAILED;
  close(file);
  if (pages != MAP_FAILED) return pages;
#endif
  return nullptr;
}

}  // namespace

ExecutableCode::ExecutableCode(std::span<const std::uint8_t> code)
    : start_(map_and_protect(code)), size_(code.size()) {
  if (start_ == nullptr) start_ = map_from_file(code);
  if (start_ == nullptr) return;
  // AArch64's instruction cache does not see what was written as data.
  char* const first = static_cast<char*>(start_);
  __builtin___clear_cache(first, first + size_);
}

ExecutableCode::~ExecutableCode() {
  if (start_ != nullptr) munmap(start_, size_);
}

}  // namespace costate::detail
