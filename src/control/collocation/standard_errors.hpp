#pragma once

#include <vector>

#include "control/collocation/mesh_program.hpp"

namespace costate::detail {

/// The standard error of each variable of a fit, from s²(JᵀJ)⁻¹: J is the derivative of the
/// weighted differences along the constraints, and s² their sum of squares for each degree of
/// freedom. Whatever is at a bound is held there, and has NaN, as has what J does not determine.
[[nodiscard]] std::vector<double> standard_errors(const PhasedProblem& problem,
                                                  const MeshProgram& program,
                                                  const SolveResult& optimum);

}  // namespace costate::detail
