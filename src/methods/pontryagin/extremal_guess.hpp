#pragma once

#include "costate/control/solution.hpp"
#include "costate/methods/pontryagin.hpp"
#include "methods/pontryagin/boundary_value.hpp"

namespace costate::detail::methods {

/// The start that the options give, filled out from the model's first guess.
[[nodiscard]] ExtremalGuess stated_guess(const Discretization& d, const ShootingOptions& options);

/// The ends of a direct solution.
[[nodiscard]] ExtremalGuess guess_from(const ControlModel& model, const ControlSolution& direct);

/// Describes the stretch of a direct solution on which a control that H is linear in stays off its
/// bounds, if there is one. There the maximum principle does not determine the control.
[[nodiscard]] std::optional<std::string> find_singular_arc(const ControlModel& model,
                                                           const Trajectory& direct);

}  // namespace costate::detail::methods
