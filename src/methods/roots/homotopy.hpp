#pragma once

#include <optional>

#include "methods/core/matrix.hpp"
#include "methods/roots/residuals.hpp"

namespace costate::detail::methods {

/// Where a homotopy path ended.
struct PathEnd {
  /// The zero of z's linear interpolant on the last face. Empty if the path ran on too long.
  std::optional<Vector> zero;
  std::optional<Matrix> inverse_jacobian;  ///< Of that interpolant: ΔG ΔZ⁻¹.
  int pivots = 0;
};

/// Follows the zero of θ(g − start) + (1 − θ)·orientation·z(g) from θ = 1 to 0, by Merrill's
/// pivoting on Freudenthal's triangulation with the given step in each unknown.
[[nodiscard]] PathEnd follow_homotopy(Residuals& residuals, const Vector& start, const Vector& mesh,
                                      const Matrix& orientation, int most_pivots);

}  // namespace costate::detail::methods
