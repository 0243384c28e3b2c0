#include "nlp/sensitivity/differences.hpp"

#include <fmt/format.h>

#include <array>
#include <utility>

#include "costate/derive/sweep.hpp"
#include "nlp/vectors.hpp"
#include "tape/checks.hpp"

namespace costate::detail {
namespace {

/// All that a `Perturbation` is the derivative of, end to end.
std::vector<double> conditions_of(const Problem& stated, const ActiveSet& at) {
  check_size("variables after a small change", stated.variable_count(), at.x().size());
  check_size("constraints after a small change", stated.constraint_count(),
             at.multipliers().size());
  const CompiledProblem completed(stated);
  std::vector<double> weights{completed.sign()};
  weights.insert(weights.end(), at.multipliers().begin(), at.multipliers().end());
  const Sweep swept = sweep(stated.tape, at.x(), {.weights = weights});
  std::vector<double> all = swept.outputs;
  all.front() *= completed.sign();
  for (const std::vector<double>* part :
       {&swept.gradient, &completed.variable_bounds().lower, &completed.variable_bounds().upper,
        &completed.constraint_bounds().lower, &completed.constraint_bounds().upper}) {
    for (const double value : *part) all.push_back(std::isinf(value) ? 0 : value);
  }
  return all;
}

}  // namespace

Perturbation perturbation_by_restating(std::string_view name, double value, const ActiveSet& at,
                                       const std::function<Problem(double)>& stated_with) {
  // Richardson's extrapolation allows so long a step, at which rounding is near 1e-12.
  constexpr double relative_step = 2e-4;
  // A smooth function gives about the square of the step, and a kink about 1.
  constexpr double most_disagreement = 1e-3;
  const double step = relative_step * size_of_change(value);
  std::array<std::vector<double>, 4> beside;
  for (std::size_t k = 0; const double steps : {-2, -1, 1, 2}) {
    beside[k++] = conditions_of(stated_with(steps * step), at);
  }
  std::vector<double> slopes(beside[0].size());
  double disagreement = 0;
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const double near = (beside[2][k] - beside[1][k]) / (2 * step);
    const double far = (beside[3][k] - beside[0][k]) / (4 * step);
    slopes[k] = near + (near - far) / 3;
    disagreement =
        std::max(disagreement, std::abs(near - far) - 1e-14 * std::abs(beside[1][k]) / step);
  }
  if (!are_finite(slopes) || disagreement > most_disagreement * max_norm(slopes) + 1e-9 / step) {
    throw Error(fmt::format("the problem does not vary smoothly with '{}' near {}", name, value));
  }
  auto next = slopes.begin() + 1;
  const auto take = [&](std::size_t count) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(count));
    return std::vector<double>(first, next);
  };
  const std::size_t n = at.x().size();
  const std::size_t m = at.multipliers().size();
  std::vector<double> constraints = take(m);
  return {slopes.front(), take(n), std::move(constraints), {take(n), take(n)}, {take(m), take(m)}};
}

}  // namespace costate::detail
