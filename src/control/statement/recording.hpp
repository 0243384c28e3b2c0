#pragma once

// Recording the functions of a problem, each at the first guess of what is declared by then.

#include <string_view>

#include "control/statement/statement.hpp"

namespace costate::detail {

[[nodiscard]] Piece constant_piece(double value);

[[nodiscard]] Piece record_along_path(const Statement& statement,
                                      const ControlProblem::PathFunction& function);
[[nodiscard]] Piece record_all_along_path(
    const Statement& statement, const std::function<std::vector<Var>(const Instant&)>& function);
[[nodiscard]] Piece record_at_ends(const Statement& statement,
                                   const ControlProblem::EndFunction& function);

/// For `what`, which is needed before the trajectory is known, and so must not read it.
[[nodiscard]] Piece record_in_advance(const Statement& statement,
                                      const ControlProblem::PathFunction& function,
                                      std::string_view what);
/// The same for a time, which must not read the time either.
[[nodiscard]] Piece record_time(const Statement& statement,
                                const ControlProblem::PathFunction& function,
                                std::string_view what);

}  // namespace costate::detail
