#pragma once

#include "control/collocation/assessment.hpp"

namespace costate::detail {

/// A mesh on which the error should come below `accuracy`. An interval whose error is too large is
/// cut at a break of the model's functions, or around a junction. Otherwise its degree is raised,
/// or it is split if its errors fall too slowly for that, as in a boundary layer. The choice
/// between the last two follows Patterson, Hager and Rao's ph method.
[[nodiscard]] Mesh refine(PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes,
                          const Assessment& assessment, double accuracy);

}  // namespace costate::detail
