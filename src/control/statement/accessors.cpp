// Look-ups by handle, which refuse the handle of a larger problem.

#include "costate/control/instant.hpp"
#include "costate/control/solution.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

template <class List>
const auto& entry_of(std::string_view kind, const List& list, std::size_t index) {
  detail::check_index(kind, index, list.size());
  return list[index];
}

}  // namespace

Var Instant::operator[](StateId state) const { return entry_of("state", x, state.index); }
Var Instant::operator[](ControlId control) const { return entry_of("control", u, control.index); }
Var Instant::operator[](VariableId variable) const {
  return entry_of("variable", variables, variable.index);
}
Var Instant::operator[](ParameterId parameter) const {
  return entry_of("parameter", parameters, parameter.index);
}

Var Ends::operator[](IntegralId integral) const {
  return entry_of("integral", integrals, integral.index);
}

const std::vector<double>& Trajectory::operator[](StateId state) const {
  return entry_of("state", states, state.index).values;
}
const std::vector<double>& Trajectory::operator[](ControlId control) const {
  return entry_of("control", controls, control.index).values;
}
double Trajectory::operator[](VariableId variable) const {
  return entry_of("variable", variables, variable.index).value;
}
double Trajectory::operator[](IntegralId integral) const {
  return entry_of("integral", integrals, integral.index).value;
}

}  // namespace costate
