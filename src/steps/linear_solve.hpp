#pragma once

#include <memory>
#include <string>
#include <vector>

#include "steps/description.hpp"

namespace costate::detail {

[[nodiscard]] std::shared_ptr<const Block> make_linear_solve_block(
    std::string name, LinearSolveDescription description);

/// Records one step that solves A X = B for the implicit step `owner`, where A has `size` rows and
/// columns. Returns the entries of X that can be other than 0.
[[nodiscard]] std::vector<MatrixEntry> record_solve(const std::string& owner, std::size_t size,
                                                    std::vector<MatrixEntry> a,
                                                    const std::vector<MatrixEntry>& b);

}  // namespace costate::detail
