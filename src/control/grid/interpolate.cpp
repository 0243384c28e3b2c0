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
    check_size("values of " + control.name, control.values.size(), times.size() - 1);
  }
}

/// The interval of `times` in which a fraction of the horizon falls, and how far along it.
std::pair<std::size_t, double> locate_fraction(Numbers times, double fraction) {
  const double t = times.front() + fraction * (times.back() - times.front());
  const auto after = std::upper_bound(times.begin() + 1, times.end() - 1, t);
  const auto k = static_cast<std::size_t>(after - times.begin()) - 1;
  return {k, times[k + 1] > times[k] ? (t - times[k]) / (times[k + 1] - times[k]) : 0};
}

}  // namespace

Process interpolate(const Discretization& d, Kernels& kernels, const Trajectory& trajectory) {
  check_fits(d.counts, trajectory);
  const std::vector<double>& fractions = d.grid.fractions();
  const auto state_at = [&](std::size_t node) {
    const auto [k, along] = locate_fraction(trajectory.time.values, fractions[node]);
    std::vector<double> x(d.counts.states);
    for (std::size_t i = 0; i < x.size(); ++i) {
      const std::vector<double>& values = trajectory.states[i].values;
      x[i] = std::lerp(values[k], values[k + 1], along);
    }
    return x;
  };

  std::vector<double> variables(d.counts.variables);
  std::ranges::transform(trajectory.variables, variables.begin(), &NamedValue::value);
  Process process = d.begin_process(kernels, variables, d.free_part(state_at(0)));
  for (std::size_t k = 0; k < process.intervals(); ++k) {
    process.x.set(k + 1, state_at(k + 1));
    const double middle = (fractions[k] + fractions[k + 1]) / 2;
    const std::size_t source = locate_fraction(trajectory.time.values, middle).first;
    for (std::size_t j = 0; j < d.counts.controls; ++j) {
      process.u[k][j] = trajectory.controls[j].values[source];
    }
  }
  guess_integrals(d.model, kernels, process);
  return process;
}

}  // namespace costate::detail
