#pragma once

// The answers of `solve`, for people or as JSON.

#include <span>

#include "cli/json.hpp"
#include "costate/control/solution.hpp"
#include "costate/control/transcription.hpp"
#include "costate/methods/by_name.hpp"

namespace costate::cli {

void print_summary(const Problem& problem, const SolveResult& result);
[[nodiscard]] JsonObject json_of(const Problem& problem, const SolveResult& result);

void print_summary(const TranscriptionOptions& grid, const ControlSolution& solution);
[[nodiscard]] JsonObject json_of(const TranscriptionOptions& grid, const ControlSolution& solution);

void print_summary(std::span<const ComparisonRow> rows);
[[nodiscard]] JsonObject json_of(std::span<const ComparisonRow> rows);

}  // namespace costate::cli
