#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace costate::detail {

/// Machine code in pages of its own. They are private to the process, and nothing can write to them
/// once they can be run. So after `fork`, neither process can change the other's functions.
class ExecutableCode {
 public:
  explicit ExecutableCode(std::span<const std::uint8_t> code);
  ExecutableCode(const ExecutableCode&) = delete;
  ExecutableCode& operator=(const ExecutableCode&) = delete;
  ~ExecutableCode();

  /// Null, if the system refuses executable memory.
  [[nodiscard]] void* start() const { return start_; }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  void* start_;
  std::size_t size_;
};

}  // namespace costate::detail
