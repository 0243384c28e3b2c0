// Stating a control problem. Handles are plain indices here: the package checks whose they are.
// It also makes each change on a copy, so that no callback or thread sees a problem half changed.

#include "control/statement/statement.hpp"
#include "costate/control/problem.hpp"
#include "python/bindings.hpp"
#include "tape/checks.hpp"

namespace costate::python {
namespace {

using Maybe = std::optional<double>;
using PhaseIndex = std::optional<std::size_t>;

nb::tuple parts_of(const Instant& at) {
  return nb::make_tuple(to_numpy(std::span(&at.t, 1)), to_numpy(at.x), to_numpy(at.u),
                        to_numpy(at.variables), to_numpy(at.parameters));
}

nb::tuple parts_of(const Ends& ends) {
  const auto convert = [](const Instant& at) { return parts_of(at); };
  return nb::make_tuple(parts_of(ends.initial), parts_of(ends.final), to_numpy(ends.integrals),
                        list_of(ends.phase_ends, convert), list_of(ends.points, convert));
}

/// A Python function of an `Instant` or of the `Ends`. It lives as long as the call that takes it.
struct OneValue {
  nb::handle function;

  Var operator()(const auto& argument) const {
    const Vars result(function(parts_of(argument)));
    detail::check_size("results of this function", result.size(), 1);
    return *result.data();
  }
};

/// Calls `method` with the phase before its arguments, if there is one.
template <class F>
auto in_phase(PhaseIndex phase, F method) {
  return phase ? method(PhaseId{*phase}) : method();
}

template <class F>
void for_state_or_control(bool is_state, std::size_t index, F method) {
  is_state ? method(StateId{index}) : method(ControlId{index});
}

nb::tuple declared_names(const ControlProblem& problem) {
  const detail::Statement& statement = problem.statement();
  const auto name = [](const auto& declared) { return text_of(declared.name); };
  return nb::make_tuple(list_of(statement.states, name), list_of(statement.controls, name),
                        list_of(statement.variables, name),
                        list_of(statement.parameter_names, text_of),
                        list_of(statement.integrals, name), list_of(statement.phases, name));
}

void bind_declarations(nb::class_<ControlProblem>& problems) {
  using Name = const std::string&;
  problems
      .def("add_state",
           [](ControlProblem& self, Name name, double lower, double upper, Maybe initial,
              Maybe final, Maybe start) {
             return self.add_state(name, {lower, upper, initial, final, start}).index;
           })
      .def("add_control",
           [](ControlProblem& self, Name name, double lower, double upper, Maybe start) {
             return self.add_control(name, {lower, upper, start}).index;
           })
      .def("add_algebraic",
           [](ControlProblem& self, Name name, double lower, double upper, Maybe start) {
             return self.add_algebraic(name, {lower, upper, start}).index;
           })
      .def("add_control_with_rate",
           [](ControlProblem& self, Name name, double lower, double upper, Maybe start,
              double lowest_rate, double highest_rate) {
             return self
                 .add_control_with_rate(name, {lower, upper, start}, {lowest_rate, highest_rate})
                 .index;
           })
      .def("add_variable",
           [](ControlProblem& self, Name name, double lower, double upper, Maybe start) {
             return self.add_variable(name, {lower, upper, start}).index;
           })
      .def("add_parameter", [](ControlProblem& self, Name name,
                               double value) { return self.add_parameter(name, value).index; })
      .def("add_integral",
           [](ControlProblem& self, PhaseIndex phase, Name name, nb::handle integrand) {
             return in_phase(phase, [&](auto... in) {
               return self.add_integral(in..., name, OneValue{integrand}).index;
             });
           })
      .def("add_point", [](ControlProblem& self,
                           nb::handle time) { return self.add_point(OneValue{time}).index; })
      .def("add_phase",
           [](ControlProblem& self, Name name, const std::optional<nb::callable>& last_time) {
             return (last_time ? self.add_phase(name, OneValue{*last_time}) : self.add_phase(name))
                 .index;
           });
}

void bind_equations(nb::class_<ControlProblem>& problems) {
  problems
      .def("set_first_time",
           [](ControlProblem& self, nb::handle time) { self.set_first_time(OneValue{time}); })
      .def("set_last_time",
           [](ControlProblem& self, nb::handle time) { self.set_last_time(OneValue{time}); })
      .def("set_rate",
           [](ControlProblem& self, PhaseIndex phase, std::size_t state, nb::handle rate) {
             in_phase(phase,
                      [&](auto... in) { self.set_rate(in..., StateId{state}, OneValue{rate}); });
           })
      .def("set_dynamics",
           [](ControlProblem& self, PhaseIndex phase, nb::handle function) {
             const auto rates = [&](const Instant& at) {
               return copy_of<Var>(function(parts_of(at)));
             };
             in_phase(phase, [&](auto... in) { self.set_dynamics(in..., rates); });
           })
      .def("set_guess",
           [](ControlProblem& self, PhaseIndex phase, bool is_state, std::size_t index,
              nb::handle guess) {
             for_state_or_control(is_state, index, [&](auto which) {
               in_phase(phase, [&](auto... in) { self.set_guess(in..., which, OneValue{guess}); });
             });
           })
      .def("set_jump", [](ControlProblem& self, std::size_t phase, std::size_t state,
                          const std::optional<nb::callable>& value) {
        value ? self.set_jump({phase}, {state}, OneValue{*value}) : self.set_jump({phase}, {state});
      });
}

void bind_demands(nb::class_<ControlProblem>& problems) {
  using Name = const std::string&;
  problems
      .def("set_bounds",
           [](ControlProblem& self, std::size_t phase, bool is_state, std::size_t index,
              double lower, double upper) {
             for_state_or_control(is_state, index, [&](auto which) {
               self.set_bounds({phase}, which, {lower, upper});
             });
           })
      .def("add_path_constraint",
           [](ControlProblem& self, PhaseIndex phase, Name name, double lower, double upper,
              nb::handle function) {
             in_phase(phase, [&](auto... in) {
               self.add_path_constraint(in..., name, {lower, upper}, OneValue{function});
             });
           })
      .def("add_end_constraint",
           [](ControlProblem& self, Name name, double lower, double upper, nb::handle function) {
             self.add_end_constraint(name, {lower, upper}, OneValue{function});
           })
      .def("minimize",
           [](ControlProblem& self, nb::handle objective) { self.minimize(OneValue{objective}); })
      .def("maximize",
           [](ControlProblem& self, nb::handle objective) { self.maximize(OneValue{objective}); })
      .def("fit", [](ControlProblem& self, Name name, nb::handle times, nb::handle values,
                     double weight, nb::handle function) {
        self.fit(name, {copy_of<double>(times), copy_of<double>(values), weight},
                 OneValue{function});
      });
}

}  // namespace

void bind_control_problems(nb::module_& module) {
  nb::class_<ControlProblem> problems(module, "ControlProblem");
  problems.def(nb::init<double, double, std::string>())
      .def("copy", [](const ControlProblem& self) { return self; })
      .def("names", declared_names);
  bind_declarations(problems);
  bind_equations(problems);
  bind_demands(problems);
}

}  // namespace costate::python
