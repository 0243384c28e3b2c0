#include "control/statement/handles.hpp"

#include <fmt/format.h>

#include <functional>

#include "costate/control/solution.hpp"

namespace costate {

using detail::entry_of;
using detail::named_entry_of;

std::uint32_t detail::name_hash(std::string_view name) {
  return static_cast<std::uint32_t>(std::hash<std::string_view>()(name)) | 1U;
}

void detail::check_same_origin(std::string_view kind, std::size_t index, std::uint32_t of_handle,
                               std::uint32_t expected) {
  if (of_handle == 0 || expected == 0 || of_handle == expected) return;
  throw Error(fmt::format("this handle of {} {} belongs to another problem", kind, index));
}

Var Instant::operator[](StateId state) const { return entry_of("state", x, state, problem); }
Var Instant::operator[](ControlId control) const {
  return entry_of("control", u, control, problem);
}
Var Instant::operator[](VariableId variable) const {
  return entry_of("variable", variables, variable, problem);
}
Var Instant::operator[](ParameterId parameter) const {
  return entry_of("parameter", parameters, parameter, problem);
}

Var Ends::operator[](IntegralId integral) const {
  return entry_of("integral", integrals, integral, initial.problem);
}
const Instant& Ends::operator[](PointId point) const {
  return entry_of("point", points, point, initial.problem);
}
const Instant& Ends::initial_of(PhaseId phase) const {
  detail::check_index("phase", phase.index, phase_ends.size() / 2);
  detail::check_same_origin("phase", phase.index, phase.origin.problem, initial.problem);
  return phase_ends[2 * phase.index];
}
const Instant& Ends::final_of(PhaseId phase) const { return *std::next(&initial_of(phase)); }

const std::vector<double>& Trajectory::operator[](StateId state) const {
  return named_entry_of("state", states, state).values;
}
const std::vector<double>& Trajectory::operator[](ControlId control) const {
  return named_entry_of("control", controls, control).values;
}
double Trajectory::operator[](VariableId variable) const {
  return named_entry_of("variable", variables, variable).value;
}
double Trajectory::operator[](IntegralId integral) const {
  return named_entry_of("integral", integrals, integral).value;
}

}  // namespace costate
