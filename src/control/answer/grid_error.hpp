#pragma once

#include "control/effort.hpp"
#include "costate/control/solution.hpp"
#include "costate/control/transcription.hpp"
#include "costate/nlp/solver.hpp"

namespace costate::detail {

/// How far the optimal objective of a fixed grid is likely to be from that of the continuous
/// problem, relatively, by Richardson's extrapolation from the optima of two coarser grids. NaN if
/// those cannot be had. The solves keep to the time that `effort` has left, but are not counted.
[[nodiscard]] double estimate_grid_error(const ControlProblem& problem,
                                         const TranscriptionOptions& grid,
                                         const ControlSolution& optimum,
                                         const CompileOptions& compile, const Effort& effort);

}  // namespace costate::detail
