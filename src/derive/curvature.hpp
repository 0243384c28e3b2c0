#pragma once

#include <vector>

#include "tape/block.hpp"
#include "tape/rules.hpp"

namespace costate::detail {

/// Records the lower triangle of the second partials of an elementary step with respect to its
/// operands. They come from differentiating the operation's own rule, and so keep its conventions.
[[nodiscard]] std::vector<MatrixEntry> second_partials(Op op, const StepValues<Var>& step);

}  // namespace costate::detail
