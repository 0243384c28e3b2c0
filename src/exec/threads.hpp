#pragma once

#include <cstddef>
#include <functional>

namespace costate::detail {

/// How many threads the caller may use: one a core, unless oneTBB was told otherwise.
[[nodiscard]] std::size_t available_threads();

/// Calls `job(0)` to `job(count - 1)`, at once if threads are free. Passes on an exception.
void run_together(std::size_t count, const std::function<void(std::size_t)>& job);

}  // namespace costate::detail
