#pragma once

#include <functional>
#include <utility>

namespace costate::detail::methods {

/// A function's value at a point.
struct Sample {
  double at;
  double value;
};

/// Closes in on a zero between `low`, where the function is negative, and `high` to its right,
/// where it is not. The two that come back are as close as rounding allows, and the first is not
/// positive.
[[nodiscard]] std::pair<Sample, Sample> narrow_bracket(
    const std::function<double(double)>& function, Sample low, Sample high);

}  // namespace costate::detail::methods
