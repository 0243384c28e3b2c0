#include "control/grid/interpolate.hpp"

#include "control/grid/guess.hpp"
#include "tape/checks.hpp"

namespace costate::detail {
namespace {

void check_fits(const Counts& counts, const Trajectory& trajectory) {
  const std::vector<double>& times = trajectory.time.values;
  if (times.size() < 2 || !(times.front() < times.back()) || !std::ranges::is_sorted(times)) {
    throw Error("a guess needs at least two times, in rising order");
  }
  check_size("states in the guess", trajectory.states.size(), counts.states);
  check_size("controls in the guess", trajectory.controls.size(), counts.controls);
  check_size("variables in the guess", trajectory.variables.size(), counts.variables);
  for (const Series& state : trajectory.states) {
    check_size("values of " + state.name, state.values.size(), times.size());
  }
  for (const Series& control : trajectory.controls) {
    check_size("values of " + control.name, control.values.size(),
               times.size() - (trajectory.mesh.empty() ? 1 : 0));
  }
}

}  // namespace

Process interpolate(const Discretization& d, Kernels& kernels, const Trajectory& trajectory) {
  check_fits(d.counts, trajectory);
  const std::vector<double>& fractions = d.grid.fractions();
  const auto at_fraction = [&](double fraction) {
    const std::vector<double>& times = trajectory.time.values;
    return trajectory.at(std::lerp(times.front(), times.back(), fraction));
  };

  std::vector<double> variables(d.counts.variables);
  std::ranges::transform(trajectory.variables, variables.begin(), &NamedValue::value);
  Process process = d.begin_process(kernels, variables, d.free_part(at_fraction(0).states));
  for (std::size_t k = 0; k < process.intervals(); ++k) {
    process.x.set(k + 1, at_fraction(fractions[k + 1]).states);
    process.u.set(k, at_fraction((fractions[k] + fractions[k + 1]) / 2).controls);
  }
  guess_integrals(d.model, kernels, process);
  return process;
}

}  // namespace costate::detail
