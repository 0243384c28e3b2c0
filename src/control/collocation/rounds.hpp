#pragma once

#include "control/effort.hpp"
#include "costate/control/solution.hpp"
#include "costate/control/transcription.hpp"
#include "costate/nlp/solver.hpp"

namespace costate::detail {

/// What a solve takes over from those before it.
struct MeshStart {
  std::vector<double> settings = {};  ///< As `assemble_with` takes them.
  std::shared_ptr<const MeshOptimum> earlier = {};
  std::optional<Trajectory> guess = {};
};

/// Solves by Radau collocation: on one mesh, or with `options.accuracy` on finer and finer ones
/// until the estimated error meets it. `optimal` then means that it does.
[[nodiscard]] ControlSolution solve_by_collocation(const ControlProblem& problem,
                                                   const Solver& solver,
                                                   const TranscriptionOptions& options,
                                                   const CompileOptions& compile,
                                                   const MeshStart& start, Effort& effort);

}  // namespace costate::detail
