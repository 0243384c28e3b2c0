#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "methods/core/matrix.hpp"
#include "methods/core/subproblem.hpp"

namespace costate::detail::methods {

/// The merit's Hessian Φ′, or something in its place.
class Curvature {
 public:
  virtual ~Curvature() = default;

  [[nodiscard]] virtual Vector times(const Vector& v) const = 0;
  /// Solves (Φ′ + shift·I)d = b in the free unknowns, with the others at 0. Gives nothing if that
  /// matrix is not positive definite.
  [[nodiscard]] virtual std::optional<Vector> solve(const Vector& b,
                                                    const std::vector<bool>& is_free,
                                                    double shift) const = 0;
};

/// A matrix that need not be symmetric.
[[nodiscard]] std::unique_ptr<Curvature> dense_curvature(Matrix matrix);

/// The Hessian of a static problem: dense if it is small, and otherwise known by its products and
/// solved by conjugate gradients.
[[nodiscard]] std::unique_ptr<Curvature> exact_curvature(Subproblem& subproblem, const Iterate& at);

/// A step that lowers the model ∇f·d + d·(Φ′ + shift·I)d/2 within the bounds, and is Newton's if
/// they allow. Gives nothing if the model is not convex in the unknowns that are free at first.
[[nodiscard]] std::optional<Vector> bounded_newton_step(const Subproblem& subproblem,
                                                        const Iterate& at,
                                                        const Curvature& curvature, double shift);

}  // namespace costate::detail::methods
