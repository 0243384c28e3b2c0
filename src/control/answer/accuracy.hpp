#pragma once

#include <optional>
#include <string>

#include "control/grid/discretization.hpp"
#include "costate/control/solution.hpp"

namespace costate::detail {

/// What a finer integration of its control says about a process.
struct Accuracy {
  DiscretizationError error;
  std::optional<std::string> warning = {};
  /// Set if the true trajectory blows up, and the process is finite only by the scheme's error.
  std::optional<std::string> blow_up = {};
};

[[nodiscard]] Accuracy assess_accuracy(const Discretization& d, Kernels& kernels,
                                       const Process& process);

/// Advice, if the scheme is explicit and its steps are too long for it to be stable.
[[nodiscard]] std::optional<std::string> stiffness_warning(const Discretization& d,
                                                           Kernels& kernels,
                                                           const Process& process);
[[nodiscard]] bool is_stiffness_warning(const std::string& warning);

/// Whether the steps of an explicit scheme are far too long already at the first guess.
[[nodiscard]] bool is_hopelessly_stiff(const Discretization& d);

}  // namespace costate::detail
