#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "costate/nlp/solver.hpp"

namespace costate::detail {

/// A start to fall back on, from someone who knows more of the problem than the solver does.
struct FurtherStart {
  std::vector<double> x;
  /// A variable that stays at its start for one attempt. The next sets it free at that optimum.
  std::optional<std::size_t> held_variable = {};
};

/// It is called only if they are needed.
using FurtherStarts = std::function<std::vector<FurtherStart>()>;

/// What `solve` does.
[[nodiscard]] SolveResult solve_by_policy(CompiledProblem& problem, const Solver& solver,
                                          const SolveOptions& options,
                                          const FurtherStarts& further_starts = {});

/// The same under the monitor of another solver, which has handed its work on.
[[nodiscard]] Candidate run_by_policy(CompiledProblem& problem, const Solver& solver,
                                      Monitor& monitor);

}  // namespace costate::detail
