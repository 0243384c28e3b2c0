#include "control/retry.hpp"

#include "control/grid/guess.hpp"
#include "nlp/retry_policy.hpp"

namespace costate::detail {

SolveResult solve_from_guesses(const Transcribed& transcribed, Kernels& kernels,
                               CompiledProblem& program, const Solver& solver,
                               const SolveOptions& options) {
  const auto further_starts = [&] {
    const Discretization& d = transcribed.discretization();
    std::vector<FurtherStart> starts;
    if (d.form != Form::simultaneous) return starts;
    for (const auto& [process, held_variable] : further_guesses(d, kernels)) {
      FurtherStart& start = starts.emplace_back(FurtherStart{transcribed.pack(process)});
      if (held_variable) start.held_variable = start.x.size() - d.counts.variables + *held_variable;
    }
    return starts;
  };
  return solve_by_policy(program, solver, options, further_starts);
}

}  // namespace costate::detail
