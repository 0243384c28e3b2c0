#pragma once

#include <vector>

#include "control/collocation/mesh.hpp"

namespace costate::detail {

/// How large each quantity of a process gets. Errors are relative to these, and the program is
/// scaled by them. All are positive.
struct Sizes {
  /// A guess shows that a quantity is large, but only a solution shows that it is small.
  Sizes(PhasedProblem& problem, const MeshProcess& process);

  std::vector<double> unknowns;  ///< Of (x, u).
  std::vector<double> variables;
  std::vector<double> integrals;
  /// What a path constraint would change by if each unknown changed by its size.
  std::vector<double> path;
  double objective = 1;
};

}  // namespace costate::detail
