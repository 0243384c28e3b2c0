#include "control/statement/settings.hpp"

#include <fmt/format.h>

#include <cmath>

namespace costate::detail {

std::vector<std::optional<std::size_t>> initial_settings(const ControlModel& model) {
  std::vector<std::optional<std::size_t>> settings(model.states.size());
  std::size_t next = model.horizon.parameter_count();
  for (std::size_t i = 0; i < settings.size(); ++i) {
    if (!model.is_initially_free[i] && model.initial_state.outputs()[i].is(Source::constant)) {
      settings[i] = next++;
    }
  }
  return settings;
}

std::size_t initial_setting(const ControlModel& model, std::size_t state) {
  if (const auto setting = initial_settings(model)[state]) return *setting;
  throw Error(fmt::format("the initial value of '{}' cannot be set: the problem gives it no number",
                          model.states[state].name));
}

void check_setting(std::string_view name, double value) {
  if (!std::isfinite(value))
    throw Error(fmt::format("'{}' must be finite, but is {}", name, value));
}

std::vector<NamedValue> settings_of(const Statement& statement) {
  std::vector<NamedValue> settings;
  settings.reserve(statement.parameters.size() + statement.states.size());
  for (std::size_t k = 0; const double value : statement.parameters) {
    settings.push_back({statement.parameter_names[k++], value});
  }
  const ControlModel model = assemble(statement).whole;
  const Tape& initial = model.initial_state;
  for (std::size_t i = 0; const std::optional<std::size_t> setting : initial_settings(model)) {
    if (setting)
      settings.push_back({model.states[i].name + "[0]", initial.constant(initial.outputs()[i])});
    ++i;
  }
  return settings;
}

PhasedModel assemble_with(Statement statement, Numbers settings) {
  if (settings.empty()) return assemble(statement);
  std::ranges::copy(settings.first(statement.parameters.size()), statement.parameters.begin());
  PhasedModel model = assemble(statement);
  const auto of_states = initial_settings(model.whole);
  for (Tape* tape : {&model.whole.initial_state, &model.phases.front().entry}) {
    *tape = compose(tape->start(), tape->parameters(), [&](Cursor<Var> inputs, Vars parameters) {
      std::vector<Var> x = replay(*tape, inputs.rest(), parameters);
      for (std::size_t i = 0; const std::optional<std::size_t> setting : of_states) {
        if (setting) x[i] = settings[*setting];
        ++i;
      }
      return x;
    });
  }
  return model;
}

}  // namespace costate::detail
