#include "methods/roots/bracket.hpp"

#include <algorithm>
#include <cmath>

namespace costate::detail::methods {

// Secant steps, kept off the ends so that both ends move. One that fails to halve the bracket twice
// running is followed by a bisection.
std::pair<Sample, Sample> narrow_bracket(const std::function<double(double)>& function, Sample low,
                                         Sample high) {
  // So that a bisection counts as halving, in spite of rounding.
  constexpr double about_half = 0.51;
  const double precision = 4e-15 * std::max(std::abs(low.at), std::abs(high.at));
  int slow_steps = 0;
  while (high.at - low.at > 2 * precision) {
    const double width = high.at - low.at;
    const double share = slow_steps >= 2 ? 0.5 : low.value / (low.value - high.value);
    const double at = low.at + std::max(precision, std::min(share * width, width - precision));
    const Sample middle{at, function(at)};
    (middle.value < 0 ? low : high) = middle;
    slow_steps = high.at - low.at > about_half * width ? slow_steps + 1 : 0;
  }
  return {low, high};
}

}  // namespace costate::detail::methods
