// Solving a control problem, once or again and again, and reading the answer.

#include "costate/control/solver.hpp"
#include "costate/formats/trajectory.hpp"
#include "costate/methods/by_name.hpp"
#include "python/solving.hpp"
#include "python/turns.hpp"

namespace costate::python {
namespace {

using SharedControlSolver = TakingTurns<ControlSolver>;

TranscriptionOptions transcription_options(const std::optional<std::string>& scheme,
                                           std::size_t intervals, nb::handle grid,
                                           const std::string& form, std::optional<double> accuracy,
                                           bool estimates_error) {
  return {.scheme = scheme ? scheme_named(*scheme) : TranscriptionOptions().scheme,
          .intervals = intervals,
          .grid = copy_of<double>(grid),
          .form = enumerator_of<Form>("form", form, {"automatic", "reduced", "simultaneous"}),
          .accuracy = accuracy,
          .may_change_scheme = !scheme,
          .estimates_error = estimates_error};
}

nb::dict by_name(const std::vector<Series>& all) {
  nb::dict named;
  for (const Series& series : all) named[text_of(series.name)] = to_numpy(series.values);
  return named;
}

nb::dict by_name(const std::vector<NamedValue>& all) {
  nb::dict named;
  for (const NamedValue& entry : all) named[text_of(entry.name)] = entry.value;
  return named;
}

/// The fields of `costate.Solution`.
nb::dict solution_fields(const ControlSolution& solution) {
  const Trajectory& trajectory = solution.trajectory;
  nb::dict costates;
  for (std::size_t i = 0; i < trajectory.costates.size(); ++i) {
    costates[text_of(trajectory.states.at(i).name)] = to_numpy(trajectory.costates[i].values);
  }
  nb::dict phases;
  for (const PhaseRows& rows : trajectory.phases) {
    phases[text_of(rows.name)] = nb::slice(rows.first, rows.last + 1);
  }
  nb::dict standard_errors;
  for (std::size_t i = 0; i < solution.standard_errors.size(); ++i) {
    standard_errors[text_of(trajectory.variables.at(i).name)] = solution.standard_errors[i];
  }

  nb::dict fields = fields_of(solution);
  fields["times"] = to_numpy(trajectory.time.values);
  fields["states"] = by_name(trajectory.states);
  fields["controls"] = by_name(trajectory.controls);
  fields["costates"] = costates;
  fields["hamiltonian"] = to_numpy(trajectory.hamiltonian);
  fields["variables"] = by_name(trajectory.variables);
  fields["integrals"] = by_name(trajectory.integrals);
  fields["phases"] = phases;
  fields["standard_errors"] = standard_errors;
  fields["estimated_error"] = solution.estimated_error;
  fields["maximum_principle_residual"] = solution.maximum_principle_residual;
  fields["warnings"] = list_of(solution.warnings, text_of);
  return fields;
}

/// For each time, a row of the states, the controls and the costates.
nb::object snapshots(const ControlSolution& solution, nb::handle source) {
  std::vector<double> rows;
  for (const double t : copy_of<double>(source)) {
    const Snapshot at = solution.trajectory.at(t);
    for (const auto* part : {&at.states, &at.controls, &at.costates}) {
      rows.insert(rows.end(), part->begin(), part->end());
    }
  }
  return to_numpy(rows);
}

ControlSolution solve_control(const ControlProblem& problem, const std::string& solver,
                              nb::handle settings, const CompileOptions& compile,
                              const TranscriptionOptions& transcription) {
  return WatchedSolve(settings).run([&](const SolveOptions& options) {
    return without_gil(
        [&] { return solve_with(solver, problem, transcription, options, compile); });
  });
}

ControlSolution solve_control_again(SharedControlSolver& self, const std::string& name,
                                    nb::handle settings) {
  return WatchedSolve(settings).run([&](const SolveOptions& options) {
    return self.use(
        [&](ControlSolver& solver) { return solver.solve(*nlp_solver(name), options); });
  });
}

nb::tuple control_sensitivity(SharedControlSolver& self, const ControlSolution& optimum) {
  const ControlSensitivity found =
      self.use([&](ControlSolver& solver) { return solver.sensitivity(optimum); });
  const auto rows = [](const std::vector<std::vector<double>>& lists) {
    return list_of(lists, [](const std::vector<double>& row) { return to_numpy(row); });
  };
  const auto convert = [&](const ControlSensitivity::Derivative& by) {
    return nb::make_tuple(text_of(by.parameter), by.objective, rows(by.states), rows(by.controls),
                          by.variables);
  };
  return nb::make_tuple(list_of(found.derivatives, convert), rows(found.feedback_gain),
                        list_of(found.warnings, text_of));
}

void bind_repeated_solves(nb::module_& module) {
  using Self = SharedControlSolver;
  nb::class_<Self>(module, "ControlSolver")
      .def("__init__",
           [](Self* self, const ControlProblem& problem, const TranscriptionOptions& options) {
             without_gil([&] { return new (self) Self(ControlSolver(problem, options)); });
           })
      .def("set_parameter",
           [](Self& self, std::size_t index, double value) {
             self.use([&](ControlSolver& solver) { solver.set_parameter({index}, value); });
           })
      .def("set_initial_value",
           [](Self& self, std::size_t index, double value) {
             self.use([&](ControlSolver& solver) { solver.set_initial_state({index}, value); });
           })
      .def("set_initial_state",
           [](Self& self, nb::handle source) {
             const Numbers x(source);
             self.use([&](ControlSolver& solver) { solver.set_initial_state(x); });
           })
      .def("set_guess",
           [](Self& self, const ControlSolution& guess) {
             self.use([&](ControlSolver& solver) { solver.set_guess(guess.trajectory); });
           })
      .def("shift",
           [](Self& self, std::size_t intervals) {
             self.use([&](ControlSolver& solver) { solver.shift(intervals); });
           })
      .def("solve", solve_control_again)
      .def("sensitivity", control_sensitivity);
}

}  // namespace

void bind_control_solvers(nb::module_& module) {
  // NOLINTNEXTLINE(bugprone-unused-raii): making it registers the type
  nb::class_<TranscriptionOptions>(module, "TranscriptionOptions");
  module.def("transcription_options", transcription_options);
  nb::class_<ControlSolution>(module, "Solution")
      .def("fields", solution_fields)
      .def("snapshots", snapshots)
      .def("to_csv", [](const ControlSolution& self) { return text_of(to_csv(self.trajectory)); })
      .def("to_json", [](const ControlSolution& self) { return text_of(to_json(self)); })
      .def("to_svg", [](const ControlSolution& self, const std::string& title) {
        return text_of(to_svg(self.trajectory, title));
      });
  module.def("solve_control", solve_control);
  bind_repeated_solves(module);
}

}  // namespace costate::python
