#pragma once

#include <memory>
#include <string>

#include "steps/description.hpp"

namespace costate::detail {

[[nodiscard]] std::shared_ptr<const Block> make_call_block(std::string name,
                                                           const CallDescription& description);

/// The same function as the simplified `tape`, as one call. Inputs that no step reads are not
/// passed, and outputs that are constants, inputs or repeats stay outside, where the caller's
/// simplification sees them.
[[nodiscard]] Tape outline_derivative(std::string name, const Tape& tape);

/// Throws unless `tape` can stand inside a block: it may have no parameters and no guards.
void check_inner_tape(const std::string& block_name, const Tape& tape);

}  // namespace costate::detail
