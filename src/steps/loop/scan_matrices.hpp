#pragma once

#include <span>
#include <vector>

#include "steps/loop/loop_block.hpp"

namespace costate::detail {

/// `Block::partials` and `Block::second_partials` of a loop with a state.
[[nodiscard]] std::vector<MatrixEntry> scan_jacobian(const LoopBlock& scan,
                                                     std::span<const Var> operands,
                                                     const Mask& used, const Mask& wanted);
[[nodiscard]] std::vector<MatrixEntry> scan_hessian(const LoopBlock& scan,
                                                    std::span<const Var> operands,
                                                    std::span<const Var> costates,
                                                    const Mask& wanted);

}  // namespace costate::detail
