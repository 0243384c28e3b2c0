#pragma once

#include <memory>
#include <string>

#include "steps/description.hpp"

namespace costate::detail {

[[nodiscard]] std::shared_ptr<const Block> make_implicit_block(
    std::string name, const ImplicitDescription& description);

/// Φ_x. Its inputs are those of the residual, which has no parameters.
[[nodiscard]] SparseDerivative jacobian_in_unknowns(const Tape& residual);

}  // namespace costate::detail
