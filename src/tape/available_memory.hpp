#pragma once

// Linux grants an allocation that it cannot back, and kills the process when the pages are touched.
// So whatever is about to touch much memory asks first.

#include <cstddef>
#include <optional>
#include <string>

#include "costate/error.hpp"

namespace costate::detail {

class OutOfMemory : public Error {
 public:
  using Error::Error;
};

/// The bytes that this process can still fill: the least of what the system has, swap included, and
/// of what each of its control groups allows. Nothing, where the system does not say. `root` stands
/// before /proc and /sys.
[[nodiscard]] std::optional<std::size_t> available_memory(const std::string& root = "");

/// Tests set this, to stand for `available_memory` on their thread.
inline thread_local std::optional<std::size_t> pretended_available_memory;

/// Throws `OutOfMemory` unless so many more bytes can be filled. Small amounts are not checked.
void require_memory(std::size_t bytes);

}  // namespace costate::detail
