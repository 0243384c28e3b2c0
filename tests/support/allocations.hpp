#pragma once

#include <cstddef>

namespace costate::testing {

/// How often this thread has called `operator new`.
std::size_t allocation_count();

}  // namespace costate::testing
