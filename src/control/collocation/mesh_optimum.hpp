#pragma once

#include "control/collocation/mesh.hpp"

namespace costate::detail {

/// What a `ControlSolution` keeps of its last round, to write its program again or to go on.
struct MeshOptimum {
  Statement statement;           ///< With any unknowns that stand for kinks.
  std::vector<double> settings;  ///< As `assemble_with` takes them.
  MeshProcess start;             ///< The program took its units from this.
  MeshProcess process;
};

}  // namespace costate::detail
