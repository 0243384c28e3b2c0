#include "nlp/objective_unit.hpp"

#include <algorithm>
#include <cmath>

#include "nlp/bounds.hpp"

namespace costate::detail {
namespace {

/// With more variation than this, a unit of 1 leaves enough digits at the default tolerance.
constexpr double tiny_variation = 1e-3;

double size_of_variable(double x) { return std::max(1.0, std::abs(x)); }

/// Σ |∂F/∂xⱼ| max(1, |xⱼ|), for a gradient or for the change of one.
double variation_of(std::span<const double> gradient, std::span<const double> x) {
  double sum = 0;
  for (std::size_t j = 0; j < x.size(); ++j) sum += std::abs(gradient[j]) * size_of_variable(x[j]);
  return sum;
}

/// The same for the curvature, which tells a tiny objective from one that starts near its optimum.
/// The probe goes far, if it can, so that terms of higher order show too.
std::optional<double> curved_variation(CompiledProblem& problem, std::span<const double> x,
                                       std::span<const double> gradient) {
  for (const double move : {0.25, 1e-4}) {
    std::vector<double> probe(x.begin(), x.end());
    for (double phase = 0; double& value : probe) {
      value += move * size_of_variable(value) * std::cos(phase * phase);
      ++phase;
    }
    std::vector<double> change(x.size());
    if (!problem.gradient(clamped(problem.variable_bounds(), probe), change)) continue;
    for (std::size_t j = 0; j < x.size(); ++j) change[j] -= gradient[j];
    return variation_of(change, x) / move;
  }
  return std::nullopt;
}

ObjectiveUnit measure_unit(CompiledProblem& problem, std::span<const double> x) {
  std::vector<double> gradient(x.size());
  if (!problem.gradient(x, gradient)) return {};
  double variation = variation_of(gradient, x);
  if (variation >= tiny_variation) return {};
  variation += curved_variation(problem, x, gradient).value_or(infinity);

  double objective = 0;
  std::vector<double> constraints(problem.constraint_count());
  if (variation >= tiny_variation || !problem.values(x, objective, constraints)) return {};
  // A constant may have the slope of its rounding errors, and the unit must have an inverse.
  const bool is_constant = variation <= std::max(1e-13 * std::abs(objective), 1e-200);
  return is_constant ? ObjectiveUnit{} : ObjectiveUnit{variation, objective};
}

}  // namespace

ObjectiveUnit objective_unit(CompiledProblem& problem, std::span<const double> first_point) {
  ProblemState& state = problem.state();
  if (!state.objective_unit) {
    (void)problem.jacobian_entries();  // If there is a Jacobian, the gradient comes with it.
    const Failure before = state.failure;
    state.objective_unit = measure_unit(
        problem,
        clamped(problem.variable_bounds(), first_point.empty() ? problem.start() : first_point));
    state.failure = before;  // A probe is not to blame for anything.
  }
  return *state.objective_unit;
}

}  // namespace costate::detail
