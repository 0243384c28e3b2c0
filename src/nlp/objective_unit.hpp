#pragma once

#include <span>

#include "nlp/problem_state.hpp"

namespace costate::detail {

/// Tolerances on F are relative to |F|, but to no less than this unit. It is 1, unless F is tiny:
/// then it is how much F changes, by its slope and its curvature, as the variables change by their
/// own size. It is measured once in a solve, at `first_point` or else at the start.
[[nodiscard]] ObjectiveUnit objective_unit(CompiledProblem& problem,
                                           std::span<const double> first_point = {});

}  // namespace costate::detail
