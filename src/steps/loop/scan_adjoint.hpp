#pragma once

#include <memory>

#include "steps/description.hpp"

namespace costate::detail {

/// Throws an `Error` unless the block is a loop with a state, and has those ports.
[[nodiscard]] std::shared_ptr<const Block> make_scan_adjoint(const ScanAdjointDescription& sweep);

/// At least how many times as much its adjoint runs as the scan does. 1 for any other block.
[[nodiscard]] double passes_of_scan_adjoint(const Block& scan);

}  // namespace costate::detail
