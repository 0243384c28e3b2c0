#pragma once

#include "costate/methods/method.hpp"
#include "costate/tape/compile_options.hpp"

namespace costate::detail::methods {

/// `costate::solve` for a control problem and a method, on a chosen back end.
[[nodiscard]] ControlSolution solve_by_stages(const ControlProblem& problem, const Method& method,
                                              TranscriptionOptions transcription,
                                              const SolveOptions& options,
                                              const CompileOptions& compile);

}  // namespace costate::detail::methods
