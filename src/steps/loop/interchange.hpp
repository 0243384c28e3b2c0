#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "steps/description.hpp"

namespace costate::detail {

/// Records a loop with no state whose body runs through large shared arrays in loops of its own, as
/// a sum over samples does through the weights of a model. It takes many trips together, and turns
/// those nests inside out. So the arrays are read, and their costates written, once for all of
/// them. Returns the results; or nothing, with nothing recorded, for any other loop.
[[nodiscard]] std::optional<std::vector<Var>> record_interchanged(const std::string& name,
                                                                  const LoopDescription& loop,
                                                                  std::span<const Var> operands);

}  // namespace costate::detail
