#pragma once

#include <memory>

#include "methods/core/stepper.hpp"

namespace costate::detail::methods {

/// `own` for as long as it keeps halving the residual, and then projected gradient steps for the
/// rest of the subproblem. For the methods whose own steps may crawl near a solution.
[[nodiscard]] std::unique_ptr<Stepper> with_gradient_fallback(Subproblem& subproblem,
                                                              std::unique_ptr<Stepper> own);

}  // namespace costate::detail::methods
