#pragma once

#include <vector>

#include "control/grid/process.hpp"

namespace costate::detail {

/// The unit in which the simultaneous form measures each unknown, so that a solver sees metres and
/// kilometres alike. Each is a power of two, which rounds nothing, and 1 for a moderate size.
struct Units {
  Units(const ControlModel& model, const Process& guess);

  std::vector<double> states;
  std::vector<double> controls;
  std::vector<double> variables;
  std::vector<double> integrals;
};

}  // namespace costate::detail
