#pragma once

#include <cmath>
#include <functional>
#include <string_view>

#include "nlp/sensitivity/active_set.hpp"

namespace costate::detail {

/// What a change of a number is measured against.
[[nodiscard]] inline double size_of_change(double value) {
  return value == 0 ? 1 : std::abs(value);
}

/// For a number that is folded into the tape, the bounds and the first state alike. The problem is
/// stated again beside it, by `stated_with(change)`, and the conditions are differenced at the one
/// optimum, to fourth order. It is an `Error` if they do not vary smoothly.
[[nodiscard]] Perturbation perturbation_by_restating(
    std::string_view name, double value, const ActiveSet& at,
    const std::function<Problem(double)>& stated_with);

}  // namespace costate::detail
