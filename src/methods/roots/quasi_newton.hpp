#pragma once

#include <optional>

#include "methods/core/matrix.hpp"
#include "methods/roots/residuals.hpp"

namespace costate::detail::methods {

/// The inverse Jacobian at `g` from a step along each axis, or nothing if it is singular.
[[nodiscard]] std::optional<Matrix> estimate_inverse_jacobian(Residuals& residuals, const Vector& g,
                                                              const Vector& steps);

/// Takes steps g −= Dz for as long as the residual falls, and returns where they end. D starts as
/// `inverse_jacobian`, and is updated so that it keeps up to n secant conditions.
[[nodiscard]] Vector follow_quasi_newton(Residuals& residuals, Vector g, Matrix inverse_jacobian);

}  // namespace costate::detail::methods
