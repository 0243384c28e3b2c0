#pragma once

// The times that divide a horizon: its ends, those of the phases, and the points.

#include "control/statement/statement.hpp"

namespace costate::detail {

/// See `PhasedModel::times`. Its start is the first guess of ξ, in which a variable that ends a
/// phase and has no start leaves room for every phase. Phases out of order there are an `Error`.
[[nodiscard]] Tape times_tape(const Statement& statement);

/// Keeps free phases from running backwards, by bounds on the variables where those can say it.
/// Returns the phases that need a constraint instead.
[[nodiscard]] std::vector<std::size_t> keep_phases_forward(const Tape& times, std::size_t phases,
                                                           std::vector<Bounded>& variables);

}  // namespace costate::detail
