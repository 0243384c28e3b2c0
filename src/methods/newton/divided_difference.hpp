#pragma once

#include <functional>
#include <optional>

#include "methods/core/matrix.hpp"
#include "methods/core/subproblem.hpp"

namespace costate::detail::methods {

/// The matrix F[a, b] with F[a, b](a − b) = F(a) − F(b). Column j is the quotient of differences as
/// coordinate j changes from a's to b's, after all those before it. Where the two are too close
/// for that, or F is undefined, it is `derivative(j)`, the column of F′(a).
[[nodiscard]] Matrix divided_difference(
    const std::function<std::optional<Vector>(const Vector&)>& function,
    const std::function<Vector(std::size_t)>& derivative, const Vector& a, const Vector& value_at_a,
    const Vector& b);

/// Φ[at, b] for the gradient Φ of the merit.
[[nodiscard]] Matrix gradient_difference(Subproblem& subproblem, const Iterate& at,
                                         const Vector& b);

}  // namespace costate::detail::methods
