#pragma once

// Sentences that name the part of a problem which is at fault.

#include <optional>
#include <span>
#include <string>

#include "costate/nlp/options.hpp"
#include "nlp/problem_state.hpp"

namespace costate::detail {

/// Such as "variable 'x'", and "the objective" or "constraint 'area'".
[[nodiscard]] std::string variable_label(const Problem& problem, std::size_t variable);
[[nodiscard]] std::string output_label(const Problem& problem, std::size_t output);

/// Throws an `Error` that names an option which is out of range.
void check_options(const SolveOptions& options);

/// Throws an `Error` for integer variables, and for bounds that leave no room.
void check_solvable(const Problem& problem);

/// Why the last failed evaluation failed.
[[nodiscard]] std::string describe_failure(const ProblemState& state);

/// The constraint or bound that is missed by the most, and by how much.
[[nodiscard]] std::string describe_violation(const Problem& problem, const SolveResult& result);

/// The variable that has grown the most.
[[nodiscard]] std::string describe_growth(const Problem& problem, const SolveResult& result);

/// Advice if the problem uses a function with a kink, and otherwise nothing.
[[nodiscard]] std::optional<std::string> describe_kink(const Problem& problem);

}  // namespace costate::detail
