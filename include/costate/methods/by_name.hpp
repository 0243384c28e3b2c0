#pragma once

// Every solver by its name, with its default options.

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "costate/control/problem.hpp"
#include "costate/control/solution.hpp"
#include "costate/control/transcription.hpp"
#include "costate/nlp/solvers.hpp"

namespace costate {

/// The general-purpose solvers, and then the classical methods.
[[nodiscard]] std::vector<SolverInfo> all_solvers();

/// Solves with one of `all_solvers`. An unknown name is an `Error`, and so is a problem outside the
/// solver's class.
[[nodiscard]] SolveResult solve_with(std::string_view solver, const Problem& problem,
                                     const SolveOptions& options = {},
                                     const CompileOptions& compile = {});
/// The same for a control problem, in the form that suits the solver unless one is given.
[[nodiscard]] ControlSolution solve_with(std::string_view solver, const ControlProblem& problem,
                                         const TranscriptionOptions& transcription = {},
                                         const SolveOptions& options = {},
                                         const CompileOptions& compile = {});

/// What one solver made of a problem.
struct ComparisonRow {
  std::string solver;
  /// Why the solver does not apply. If this is not empty, `result` is.
  std::string refusal = {};
  SolveResult result = {};
};

struct ComparisonOptions {
  /// For each solver in turn.
  SolveOptions solve = {.max_seconds = 5};
  CompileOptions compile = {};
  /// Called with each row as soon as it is known.
  std::function<void(const ComparisonRow&)> callback = {};
};

/// Runs every available solver, in the order of `all_solvers`, until the callback stops one. A
/// problem that is at fault for all of them is an `Error`.
[[nodiscard]] std::vector<ComparisonRow> compare_solvers(const Problem& problem,
                                                         const ComparisonOptions& options = {});
[[nodiscard]] std::vector<ComparisonRow> compare_solvers(
    const ControlProblem& problem, const TranscriptionOptions& transcription = {},
    const ComparisonOptions& options = {});

}  // namespace costate
