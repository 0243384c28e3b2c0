#pragma once

// Integrating the states under a given control.

#include <optional>
#include <string>

#include "control/grid/kernels.hpp"

namespace costate::detail {

/// Why an integration could not go on.
struct Breakdown {
  bool is_blow_up = false;
  std::string message;  ///< Names the time, and the state where one is to blame.
};

/// Fills in the states and integrals from the initial state on, with `substeps` calls of `stage` on
/// each interval. After a breakdown they are NaN.
std::optional<Breakdown> integrate(const ControlModel& model, LazyFunction& stage,
                                   std::size_t substeps, Process& process);

/// The same, but each interval starts afresh from the state that `origin` has there.
std::optional<Breakdown> integrate_each_interval(const ControlModel& model, LazyFunction& stage,
                                                 std::size_t substeps, const Process& origin,
                                                 Process& process);

/// Fills in the integrals along the states that the process has.
void accumulate_integrals(const ControlModel& model, LazyFunction& stage, Process& process);

}  // namespace costate::detail
