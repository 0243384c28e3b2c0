#pragma once

// The numbers of a problem that can change between solves: its parameters, and then the initial
// value of each state that starts at a plain number, which is named as in "x[0]".

#include "control/statement/phased_model.hpp"
#include "costate/control/solution.hpp"

namespace costate::detail {

[[nodiscard]] std::vector<NamedValue> settings_of(const Statement& statement);

/// For each state, the setting that holds its initial value, if any.
[[nodiscard]] std::vector<std::optional<std::size_t>> initial_settings(const ControlModel& model);

/// That of one state. It is an `Error` if there is none.
[[nodiscard]] std::size_t initial_setting(const ControlModel& model, std::size_t state);
/// An `Error` unless the value is finite.
void check_setting(std::string_view name, double value);

/// With other values for all settings, or with its own if there are none.
[[nodiscard]] PhasedModel assemble_with(Statement statement, Numbers settings);

}  // namespace costate::detail
