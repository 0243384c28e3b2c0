// Joins the pieces of a statement into the tapes of a model.

#include <fmt/core.h>

#include <cmath>
#include <map>

#include "control/statement/initial_state.hpp"
#include "control/statement/statement.hpp"
#include "costate/derive/sweep.hpp"

namespace costate {
namespace detail {
namespace {

template <class Declared>
std::vector<Bounded> ranges_of(const std::vector<Declared>& list) {
  return {list.begin(), list.end()};
}

template <class Point>
std::vector<Var> values_of(const std::vector<DeclaredFunction>& functions, const Point& point) {
  std::vector<Var> values;
  for (const DeclaredFunction& function : functions) append(values, function.piece(point));
  return values;
}

std::vector<Var> rates_of(const Statement& statement, const Instant& at) {
  std::map<const TapeData*, std::vector<Var>> replayed;
  std::vector<Var> rates;
  for (const DeclaredState& state : statement.states) {
    if (!state.rate) throw Error(fmt::format("the state '{}' has no equation", state.name));
    const auto [entry, is_new] = replayed.try_emplace(&state.rate->tape.data());
    if (is_new) entry->second = (*state.rate)(at);
    rates.push_back(entry->second[state.rate_output]);
  }
  return rates;
}

/// A piece that reads no state or control, at the given time and variables.
Var value_in_advance(const Piece& piece, Var t, Vars variables, Vars parameters) {
  const std::vector<Var> unread(std::max(piece.counts.states, piece.counts.controls));
  return piece(Instant{t, unread, unread, variables, parameters}).front();
}

template <class F>
Tape path_tape(const Statement& statement, const F& function) {
  std::vector<double> start{0.0};
  append(start, starts_of(statement.states));
  append(start, starts_of(statement.controls));
  append(start, starts_of(statement.variables));
  return compose(start, statement.parameters, [&](Cursor<Var> inputs, Vars parameters) {
    return function(take_instant(inputs, statement.counts(), parameters));
  });
}

Tape horizon_tape(const Statement& statement) {
  return compose(starts_of(statement.variables), statement.parameters,
                 [&](Cursor<Var> inputs, Vars parameters) {
                   return std::array{
                       value_in_advance(statement.first_time, 0, inputs.rest(), parameters),
                       value_in_advance(statement.last_time, 0, inputs.rest(), parameters)};
                 },
                 {.parameters = statement.parameter_names});
}

Tape guess_tape(const Statement& statement) {
  const auto guesses = [&](Cursor<Var> inputs, Vars parameters) {
    const Var t = inputs.next();
    std::vector<Var> values;
    const auto add = [&](const DeclaredUnknown& unknown) {
      values.push_back(unknown.guess
                           ? value_in_advance(*unknown.guess, t, inputs.rest(), parameters)
                           : start_of(unknown));
    };
    std::ranges::for_each(statement.states, add);
    std::ranges::for_each(statement.controls, add);
    return values;
  };
  return compose(1 + statement.variables.size(), statement.parameters, guesses);
}

double first_length(const Tape& horizon) {
  const std::vector<double> times = sweep(horizon, horizon.start()).outputs;
  return times[1] - times[0];
}

/// A variable that ends the horizon and has no start would make it empty, or as short as allowed.
void start_free_last_time(const Statement& statement, ControlModel& model) {
  const Dependence last_time(model.horizon, 1);
  for (std::size_t j = 0; j < model.variables.size(); ++j) {
    if (statement.variables[j].start || !last_time.reads(j)) continue;
    const double shortfall = 1 - first_length(model.horizon);
    if (!(shortfall > 0)) return;
    std::vector<double> start(model.horizon.start().begin(), model.horizon.start().end());
    start[j] = std::min(start[j] + shortfall, model.variables[j].upper);
    model.horizon = model.horizon.with_start(start);
  }
}

void check_horizon(const Tape& horizon) {
  const std::vector<double> times = sweep(horizon, horizon.start()).outputs;
  if (times[0] < times[1] && std::isfinite(times[1] - times[0])) return;
  const bool is_free = Dependence(horizon, 0).count() + Dependence(horizon, 1).count() > 0;
  throw Error(fmt::format("the horizon must be finite and end after it begins, but is [{}, {}]{}",
                          times[0], times[1], is_free ? " at the start of its variables" : ""));
}

/// Keeps a free horizon from running backwards. Returns whether that needs an end constraint,
/// because no bound on a variable can say it.
bool keep_horizon_forward(ControlModel& model) {
  const Ref first = model.horizon.outputs()[0];
  const Ref last = model.horizon.outputs()[1];
  if (first.is(Source::constant) && last.is(Source::input)) {
    Bounded& time = model.variables[last.index()];
    time.lower = std::clamp(model.horizon.constant(first), time.lower, time.upper);
    return false;
  }
  return Dependence(model.horizon, 0).count() + Dependence(model.horizon, 1).count() > 0;
}

Tape ends_tape(const Statement& statement, const Tape& horizon, bool with_length) {
  const Counts counts = statement.counts();
  const auto outputs = [&](Cursor<Var> inputs, Vars parameters) {
    const Vars variables = inputs.rest().last(counts.variables);
    const std::vector<Var> times = replay(horizon, variables, parameters);
    const auto take_end = [&](Var t) {
      return Instant{t, inputs.take(counts.states), inputs.take(counts.controls), variables,
                     parameters};
    };
    const Ends ends{take_end(times[0]), take_end(times[1]), inputs.take(counts.integrals)};
    std::vector<Var> values = statement.objective(ends);
    append(values, values_of(statement.end_constraints, ends));
    if (with_length) values.push_back(times[1] - times[0]);
    return values;
  };
  return compose(2 * (counts.states + counts.controls) + counts.integrals + counts.variables,
                 statement.parameters, outputs);
}

ControlModel assemble(const Statement& statement) {
  ControlModel model{.time_name = statement.time_name,
                     .states = ranges_of(statement.states),
                     .controls = ranges_of(statement.controls),
                     .variables = ranges_of(statement.variables),
                     .path_constraints = ranges_of(statement.path_constraints),
                     .end_constraints = ranges_of(statement.end_constraints),
                     .sense = statement.sense};
  for (const Bounded& integral : statement.integrals) model.integrals.push_back(integral.name);
  for (const DeclaredState& state : statement.states) {
    model.has_guess.push_back(state.guess.has_value());
  }
  for (const DeclaredUnknown& control : statement.controls) {
    model.has_guess.push_back(control.guess || control.start);
  }

  model.dynamics = path_tape(statement, [&](const Instant& at) { return rates_of(statement, at); });
  model.integrands =
      path_tape(statement, [&](const Instant& at) { return values_of(statement.integrals, at); });
  model.path = path_tape(
      statement, [&](const Instant& at) { return values_of(statement.path_constraints, at); });
  model.guess = guess_tape(statement);

  model.horizon = horizon_tape(statement);
  start_free_last_time(statement, model);
  check_horizon(model.horizon);
  const bool with_length = keep_horizon_forward(model);
  if (with_length) model.end_constraints.push_back({"the horizon runs forward", 0, infinity});
  model.ends = ends_tape(statement, model.horizon, with_length);

  extract_initial_state(model);
  return model;
}

}  // namespace
}  // namespace detail

ControlModel ControlProblem::model() const { return detail::assemble(*statement_); }

}  // namespace costate
