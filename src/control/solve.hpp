#pragma once

#include "control/collocation/rounds.hpp"

namespace costate::detail {

[[nodiscard]] bool needs_collocation(const ControlProblem& problem,
                                     const TranscriptionOptions& options);

/// What `solve` does. Only collocation takes the start.
[[nodiscard]] ControlSolution solve_once(const ControlProblem& problem, const Solver& solver,
                                         const TranscriptionOptions& transcription,
                                         const SolveOptions& options, const CompileOptions& compile,
                                         const MeshStart& start);

}  // namespace costate::detail
