#pragma once

#include "control/collocation/mesh.hpp"
#include "costate/control/solution.hpp"

namespace costate::detail {

/// What becomes of a state that has neither a guess nor measurements.
enum class Unguessed : std::uint8_t {
  integrated,  ///< Unless that diverges.
  held,        ///< At its value at the opening of each phase.
};

/// The model's own first guess. One that is not finite is an `Error`.
[[nodiscard]] MeshProcess stated_mesh_guess(PhasedProblem& problem, Mesh mesh, Unguessed states);

/// From a trajectory of the same problem, which has one phase.
[[nodiscard]] MeshProcess mesh_guess_from(PhasedProblem& problem, Mesh mesh,
                                          const Trajectory& trajectory);

/// Takes whole turns out of the steps of a control that the model reads only as an angle. A solver
/// may put each point on any turn, but no polynomial can follow that.
void unwrap_angles(PhasedProblem& problem, MeshProcess& process);

/// Sets the integrals by the quadrature of the mesh.
void sum_integrals(PhasedProblem& problem, MeshProcess& process);

}  // namespace costate::detail
