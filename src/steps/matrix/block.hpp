#pragma once

#include <memory>

#include "steps/matrix/description.hpp"
#include "tape/block.hpp"

namespace costate::detail::matrix {

/// Checks everything in the description. Equal descriptions give the same block.
[[nodiscard]] std::shared_ptr<const Block> make_matrix_block(const Description& step);

}  // namespace costate::detail::matrix
