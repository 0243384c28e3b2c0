#pragma once

// Why a solve failed, in the words of the control problem instead of those of its transcription.

#include <optional>
#include <string>

#include "control/grid/discretization.hpp"

namespace costate::detail {

/// By how much a constraint is missed, and a clause that names it.
struct Shortfall {
  double amount = 0;
  std::string description = {};
};

/// The worst of the constraints that the initial state alone decides.
[[nodiscard]] Shortfall initial_miss(const Discretization& d, Kernels& kernels,
                                     const Process& process);

/// What goes wrong when the control of the process is applied: the trajectory breaks down, or
/// misses a constraint by more than `tolerance`.
[[nodiscard]] std::optional<std::string> find_fault(const Discretization& d, Kernels& kernels,
                                                    const Process& process, double tolerance);

}  // namespace costate::detail
