#include "control/guess.hpp"

#include <fmt/core.h>

#include "control/integrate.hpp"
#include "tape/checks.hpp"

namespace costate::detail {
namespace {

/// The guesses of (x, u) at one time.
Numbers stated_guess(const ControlModel& model, Kernels& kernels, double t, Numbers variables) {
  const Numbers guess = kernels.guess({just(t), variables});
  const std::size_t states = model.states.size();
  for (std::size_t i = 0; i < guess.size(); ++i) {
    if (std::isfinite(guess[i])) continue;
    const Bounded& unknown = i < states ? model.states[i] : model.controls[i - states];
    throw Error(fmt::format("the first guess of '{}' is {} at {} = {:.6g}", unknown.name,
                            std::isnan(guess[i]) ? "not a number" : "infinite", model.time_name, t));
  }
  return guess;
}

/// Whether a state is lost, or grows faster than a power of the time would.
bool diverges(const Table& x) {
  const double initial_size = std::max(1.0, max_norm(x[0]));
  for (std::size_t i = 0; i < x.width(); ++i) {
    const std::vector<double> values = x.column(i);
    if (!are_finite(values)) return true;
    const double first_half = max_norm(Numbers(values).first(values.size() / 2 + 1));
    if (max_norm(values) > std::max(100 * first_half, 1e3 * initial_size)) return true;
  }
  return false;
}

/// Integrates the states that have no guess, within their bounds. If that diverges, it is better to
/// start from their initial values, as the simultaneous form can.
void guess_by_integration(const ControlModel& model, Kernels& kernels, Process& process) {
  if (std::ranges::count(model.has_guess, false) == 0) return;
  const auto set_unguessed = [&](std::size_t node, Numbers values) {
    for (std::size_t i = 0; i < model.states.size(); ++i) {
      if (model.has_guess[i]) continue;
      process.x[node][i] = std::clamp(values[i], model.states[i].lower, model.states[i].upper);
    }
  };
  for (std::size_t k = 0; k < process.intervals(); ++k) {
    set_unguessed(k + 1, kernels.stage_at(process, k, process.u[k]));
  }
  if (!diverges(process.x)) return;
  for (std::size_t k = 0; k < process.intervals(); ++k) set_unguessed(k + 1, process.x[0]);
}

void guess_integrals(const ControlModel& model, Kernels& kernels, Process& process) {
  accumulate_integrals(model, kernels.stage, process);
  if (diverges(process.integrals)) {
    process.integrals = Table(process.integrals.rows(), process.integrals.width());
  }
}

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

Process first_guess(const Discretization& d, Kernels& kernels) {
  const Numbers variables = d.model.horizon.start();
  const double first_time = kernels.horizon({variables}).front();
  Process process = d.begin_process(
      kernels, variables, d.free_part(stated_guess(d.model, kernels, first_time, variables)));
  for (std::size_t k = 0; k <= process.intervals(); ++k) {
    const Numbers guess = stated_guess(d.model, kernels, process.times[k], variables);
    if (k > 0) process.x.set(k, guess.first(d.counts.states));
    if (k < process.intervals()) process.u.set(k, guess.last(d.counts.controls));
  }
  if (d.form == Form::simultaneous) {
    guess_by_integration(d.model, kernels, process);
    guess_integrals(d.model, kernels, process);
  }
  return process;
}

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
