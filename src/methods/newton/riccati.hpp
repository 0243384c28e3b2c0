#pragma once

#include <memory>

#include "costate/methods/newton.hpp"
#include "methods/newton/curvature.hpp"
#include "methods/stages/chain.hpp"

namespace costate::detail::methods {

/// The Hessian in the space of controls, kept stage by stage. A product and a solve, by Riccati's
/// recursion, each take time linear in the grid. `previous` is the other point of secant dynamics.
[[nodiscard]] std::unique_ptr<Curvature> staged_curvature(Chain& chain, const PenaltyTerms& penalty,
                                                          const Iterate& at,
                                                          Newton::Dynamics dynamics,
                                                          const Vector& previous);

}  // namespace costate::detail::methods
