#pragma once

#include <optional>

#include "methods/core/subproblem.hpp"

namespace costate::detail::methods {

/// How much the merit rises from one point to another. Where the difference of the values is lost
/// in rounding it comes from the gradients, as with Hager and Zhang, so that a search can go on to
/// gradients far below the square root of the precision.
[[nodiscard]] double rise(const Iterate& from, const Iterate& to);

struct AcceptedStep {
  Iterate point;
  double length;  ///< The t that was accepted.
};

/// Armijo's search along the arc P(x + t·direction), from t = 1 down. The merit may end up to
/// `slack` above what that asks for. Gives nothing if no t will do.
[[nodiscard]] std::optional<AcceptedStep> backtrack(Subproblem& subproblem, const Iterate& from,
                                                    const Vector& direction, double slack = 0);

/// The point of an accepted step, if there is one.
[[nodiscard]] std::optional<Iterate> point_of(std::optional<AcceptedStep> step);

}  // namespace costate::detail::methods
