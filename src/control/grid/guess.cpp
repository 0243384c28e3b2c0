#include "control/grid/guess.hpp"

#include <fmt/format.h>

#include "control/grid/integrate.hpp"

namespace costate::detail {
namespace {

/// The guesses of (x, u) at one time.
Numbers stated_guess(const ControlModel& model, Kernels& kernels, double t, Numbers variables) {
  const Numbers guess = kernels.guess({just(t), variables});
  check_guess(model, guess, t);
  return guess;
}

/// What the model says, for the given variables. A state without a guess stays at its start.
Process stated_process(const Discretization& d, Kernels& kernels, Numbers variables) {
  const double first_time = kernels.horizon({variables}).front();
  Process process = d.begin_process(
      kernels, variables, d.free_part(stated_guess(d.model, kernels, first_time, variables)));
  for (std::size_t k = 0; k <= process.intervals(); ++k) {
    const Numbers guess = stated_guess(d.model, kernels, process.times[k], variables);
    if (k < process.intervals()) process.u.set(k, guess.last(d.counts.controls));
    for (std::size_t i = 0; k > 0 && i < d.counts.states; ++i) {
      process.x[k][i] = d.model.has_guess[i] ? guess[i] : process.x[0][i];
    }
  }
  return process;
}

bool integrates_a_state(const ControlModel& model) {
  const auto first_without = std::ranges::find(model.has_guess, false) - model.has_guess.begin();
  return first_without < std::ssize(model.states);
}

/// Integrates the states that have no guess, within their bounds. If that diverges, it is better to
/// start from their initial values, as the simultaneous form can.
void guess_by_integration(const ControlModel& model, Kernels& kernels, Process& process) {
  if (!integrates_a_state(model)) return;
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

/// Moves the states of the last node that have no guess towards the end constraints, by projecting
/// onto each in turn.
void approach_end_constraints(const Discretization& d, Kernels& kernels, Process& process) {
  const std::span<double> x = process.x[process.intervals()];
  const std::size_t rows = d.model.end_constraints.size();
  constexpr std::size_t sweeps = 10;
  for (std::size_t turn = 0; turn < sweeps * rows; ++turn) {
    const std::size_t row = turn % rows;
    std::vector<double> weights(1 + rows);
    weights[1 + row] = 1;
    const EndsAdjoint adjoint(kernels.ends_of(process, weights), d.counts);
    std::vector<double> normal(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (!d.model.has_guess[i]) normal[i] = adjoint.by_final_state[i];
    }
    const Bounded& range = d.model.end_constraints[row];
    const double value = adjoint.constraints[row];
    const double step =
        (std::clamp(value, range.lower, range.upper) - value) / inner_product(normal, normal);
    if (std::isfinite(step) && are_finite(normal)) add_multiple(x, step, normal);
  }
}

void guess_straight_lines(const Discretization& d, Kernels& kernels, Process& process) {
  approach_end_constraints(d, kernels, process);
  const std::size_t last = process.intervals();
  for (std::size_t i = 0; i < d.counts.states; ++i) {
    for (std::size_t k = 1; k < last && !d.model.has_guess[i]; ++k) {
      process.x[k][i] = std::lerp(process.x[0][i], process.x[last][i], d.grid.fractions()[k]);
    }
  }
}

void nudge_controls(const Discretization& d, double share, Process& process) {
  for (std::size_t j = 0; j < d.counts.controls; ++j) {
    if (d.model.has_guess[d.counts.states + j]) continue;
    for (std::size_t k = 0; k < process.intervals(); ++k) {
      process.u[k][j] = nudged(process.u[k][j], d.model.controls[j], share, d.grid.fractions()[k]);
    }
  }
}

}  // namespace

void check_guess(const ControlModel& model, Numbers guess, double t) {
  const std::size_t states = model.states.size();
  for (std::size_t i = 0; i < guess.size(); ++i) {
    if (std::isfinite(guess[i])) continue;
    const Bounded& unknown = i < states ? model.states[i] : model.controls[i - states];
    throw Error(fmt::format("the first guess of '{}' is {} at {} = {:.6g}", unknown.name,
                            std::isnan(guess[i]) ? "not a number" : "infinite", model.time_name,
                            t));
  }
}

bool diverges(const Table& x) {
  // Steady growth from a small start gives one of these, and only a blow-up gives both.
  constexpr double late_growth = 100;
  constexpr double whole_growth = 1e3;
  const double initial_size = std::max(1.0, max_norm(x[0]));
  for (std::size_t i = 0; i < x.width(); ++i) {
    const std::vector<double> values = x.column(i);
    if (!are_finite(values)) return true;
    const double first_half = max_norm(Numbers(values).first(values.size() / 2 + 1));
    if (max_norm(values) > std::max(late_growth * first_half, whole_growth * initial_size))
      return true;
  }
  return false;
}

double nudged(double control, const Bounded& range, double share, double fraction) {
  const double nudge = share * std::min(1.0, range.upper - range.lower) * (1 - fraction / 2);
  return control + (control + nudge < range.upper ? nudge : -nudge);
}

void guess_integrals(const ControlModel& model, Kernels& kernels, Process& process) {
  accumulate_integrals(model, kernels.stage, process);
  if (diverges(process.integrals)) {
    process.integrals = Table(process.integrals.rows(), process.integrals.width());
  }
}

Process first_guess(const Discretization& d, Kernels& kernels) {
  Process process = stated_process(d, kernels, d.model.horizon.start());
  if (d.form == Form::simultaneous) {
    guess_by_integration(d.model, kernels, process);
    nudge_controls(d, 0.01, process);
    guess_integrals(d.model, kernels, process);
  }
  return process;
}

std::vector<FurtherGuess> further_guesses(const Discretization& d, Kernels& kernels) {
  // A guess at a duration is often wrong by its order of magnitude.
  constexpr double longer = 10;
  std::vector<double> variables;
  append(variables, d.model.horizon.start());
  const auto straight = [&] {
    Process process = stated_process(d, kernels, variables);
    guess_straight_lines(d, kernels, process);
    nudge_controls(d, 0.5, process);
    guess_integrals(d.model, kernels, process);
    return process;
  };
  std::vector<FurtherGuess> guesses;
  if (integrates_a_state(d.model)) guesses.push_back({straight()});

  const Ref last_time = d.model.horizon.outputs()[1];
  if (!last_time.is(Source::input)) return guesses;
  const std::size_t held = last_time.index();
  const double latest = d.model.variables[held].upper;
  for (int stretch = 0; stretch < 2 && (stretch == 0 || variables[held] < latest); ++stretch) {
    const Numbers ends = kernels.horizon({variables});
    variables[held] = std::min(ends[0] + longer * (ends[1] - ends[0]), latest);
    guesses.push_back({straight(), held});
  }
  return guesses;
}

}  // namespace costate::detail
