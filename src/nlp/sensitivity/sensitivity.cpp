#include "nlp/problem_state.hpp"
#include "nlp/sensitivity/active_set.hpp"

namespace costate {

detail::Perturbation detail::perturbation_by(std::size_t parameter, CompiledProblem& problem,
                                             const ActiveSet& active_set) {
  ProblemState& state = problem.state();
  const Tape& tape = state.problem.tape;
  LazyFunction& part = state.parameter_tangent;
  // Its inputs are x, the parameters and the outputs' weights, and then a change of each.
  std::vector<double> inputs =
      join({active_set.x(), tape.parameters(), just(problem.sign()), active_set.multipliers()});
  const std::size_t half = inputs.size();
  inputs.resize(2 * half);
  inputs[half + problem.variable_count() + parameter] = 1;
  if (!state.run(part, inputs)) throw Error(state.failure.message);

  // Its outputs are the problem's and their weighted gradient, and then the change of each.
  const std::span<const double> changes = part.outputs().last(half);
  const auto constraints = changes.subspan(1, problem.constraint_count());
  const auto gradient = changes.subspan(tape.output_count(), problem.variable_count());
  return {problem.sign() * changes.front(),
          {gradient.begin(), gradient.end()},
          {constraints.begin(), constraints.end()}};
}

Sensitivity sensitivity(CompiledProblem& problem, const SolveResult& optimum) {
  detail::ActiveSet active_set(problem, optimum);
  const Tape& tape = problem.problem().tape;
  Sensitivity result;
  for (std::size_t parameter = 0; parameter < tape.parameter_count(); ++parameter) {
    result.derivatives.push_back(active_set.derivative(
        detail::perturbation_by(parameter, problem, active_set), tape.parameter_name(parameter)));
  }
  result.warnings = active_set.warnings();
  return result;
}

}  // namespace costate
