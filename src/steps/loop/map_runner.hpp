#pragma once

#include <memory>

#include "steps/loop/loop_code.hpp"

namespace costate::detail {

/// Runs a loop with no state. It cuts the trips into chunks, which depend on the loop alone, so the
/// results are the same bits on any number of threads.
[[nodiscard]] std::unique_ptr<BlockRunner> make_map_runner(std::shared_ptr<const LoopCode> code,
                                                           const CompileOptions& options);

}  // namespace costate::detail
