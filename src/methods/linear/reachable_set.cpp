#include <cmath>
#include <utility>

#include "costate/derive/sweep.hpp"
#include "costate/methods/simplicial.hpp"
#include "methods/linear/linear_system.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

void check_reachable_set_is_simple(const detail::Discretization& d) {
  if (!d.free_states.empty()) {
    throw Error("a reachable set needs a fixed start, but the state " +
                d.model.states[d.free_states[0]].name + " has none");
  }
  if (const auto rows = d.nodes.rows_at(d.grid.intervals());
      !rows.empty() || !d.model.path_constraints.empty()) {
    throw Error("a reachable set takes no path constraints and no bounds on states");
  }
  for (const Bounded& control : d.model.controls) {
    if (std::isinf(control.upper - control.lower)) {
      throw Error("a reachable set needs both bounds on the control " + control.name);
    }
  }
}

}  // namespace

SupportOracle reachable_set(const ControlProblem& problem,
                            const TranscriptionOptions& transcription) {
  using namespace detail::methods;
  const detail::Discretization d = discretize(problem, transcription);
  const LinearSystem system(d, "a reachable set");
  check_reachable_set_is_simple(d);
  const Vector coasting = system.transition() * sweep(d.first_state, {}).outputs + system.drift();

  return
      [influence = system.influence(), controls = d.model.controls, coasting](ConstVectorView g) {
        detail::check_size("entries in a direction", g.size(), coasting.size());
        Vector u = transposed_times(influence, to_vector(g));  // the switching function, at first
        for (std::size_t i = 0; i < u.size(); ++i) {
          const Bounded& range = controls[i % controls.size()];
          u[i] = u[i] > 0 ? range.lower : range.upper;
        }
        return ExtremePoint{influence * u + coasting, std::move(u)};
      };
}

}  // namespace costate
