#pragma once

#include <memory>
#include <vector>

#include "steps/matrix/kind.hpp"
#include "tape/block.hpp"

namespace costate::detail::matrix {

[[nodiscard]] std::unique_ptr<BlockRunner> make_runner(const Description& step, bool keep_order);

/// The pattern of a sparse step as its formula takes it. Empty for a dense step.
[[nodiscard]] std::vector<Index> compressed_rows(const Description& step);

}  // namespace costate::detail::matrix
