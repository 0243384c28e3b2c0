#pragma once

#include <optional>
#include <string>

#include "control/grid/discretization.hpp"

namespace costate::detail {

/// A warning, if a path constraint or a state's bound that holds at the nodes is clearly broken in
/// the middle of an interval.
[[nodiscard]] std::optional<std::string> warning_between_nodes(const Discretization& d,
                                                               Kernels& kernels,
                                                               const Process& process);

}  // namespace costate::detail
