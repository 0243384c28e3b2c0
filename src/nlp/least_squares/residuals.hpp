#pragma once

#include <optional>

#include "costate/nlp/problem.hpp"

namespace costate::detail {

/// If F is a constant plus a sum of squares with positive constant weights: a tape of the same
/// inputs whose outputs r have F = constant + Σ r².
[[nodiscard]] std::optional<Tape> residuals_of(const Problem& problem);

}  // namespace costate::detail
