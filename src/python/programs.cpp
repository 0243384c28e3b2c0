// Nonlinear programs, and the files that hold problems.

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/variant.h>

#include "costate/formats/model.hpp"
#include "costate/formats/nl.hpp"
#include "costate/methods/by_name.hpp"
#include "costate/nlp/sensitivity.hpp"
#include "python/solving.hpp"
#include "python/turns.hpp"

namespace costate::python {
namespace {

using ProgramSolver = TakingTurns<CompiledProblem>;
using NamedNumbers = std::map<std::string, double>;

Bounds bounds_of(nb::handle lower, nb::handle upper) {
  return {copy_of<double>(lower), copy_of<double>(upper)};
}

Problem program_of(const Tape& tape, bool is_maximum, nb::handle lower, nb::handle upper,
                   nb::handle constraint_lower, nb::handle constraint_upper) {
  return {tape, is_maximum ? Sense::maximize : Sense::minimize, bounds_of(lower, upper),
          bounds_of(constraint_lower, constraint_upper)};
}

SolveResult solve_program(const Problem& problem, const std::string& solver, nb::handle settings,
                          const CompileOptions& compile) {
  return WatchedSolve(settings).run([&](const SolveOptions& options) {
    return without_gil([&] { return solve_with(solver, problem, options, compile); });
  });
}

SolveResult solve_again(ProgramSolver& self, const std::string& solver, nb::handle settings) {
  return WatchedSolve(settings).run([&](const SolveOptions& options) {
    return self.use([&](CompiledProblem& problem) {
      SolveResult result = solve(problem, *nlp_solver(solver), options);
      if (result.is_optimal()) problem.set_warm_start(result);
      return result;
    });
  });
}

nb::tuple program_sensitivity(ProgramSolver& self, const SolveResult& optimum) {
  const Sensitivity found =
      self.use([&](CompiledProblem& problem) { return sensitivity(problem, optimum); });
  const auto convert = [](const Sensitivity::Derivative& by) {
    return nb::make_tuple(text_of(by.parameter), by.objective, to_numpy(by.x),
                          to_numpy(by.multipliers));
  };
  return nb::make_tuple(list_of(found.derivatives, convert), list_of(found.warnings, text_of));
}

template <void (CompiledProblem::*Set)(ConstVectorView)>
void set_numbers(ProgramSolver& self, nb::handle source) {
  const Numbers numbers(source);
  self.use([&](CompiledProblem& problem) { (problem.*Set)(numbers); });
}

template <void (CompiledProblem::*Set)(Bounds)>
void set_bounds(ProgramSolver& self, nb::handle lower, nb::handle upper) {
  const Bounds bounds = bounds_of(lower, upper);
  self.use([&](CompiledProblem& problem) { (problem.*Set)(bounds); });
}

void bind_problem_files(nb::module_& module) {
  module.def("read_nl", read_nl, WithoutGil());
  module.def(
      "read_model",
      [](const std::filesystem::path& path, const NamedNumbers& constants,
         const NamedNumbers& starts) { return read_model(path, {constants, starts}); },
      WithoutGil());
  module.def(
      "parse_model",
      [](const std::string& text, const NamedNumbers& constants, const NamedNumbers& starts) {
        return parse_model(text, {constants, starts});
      },
      WithoutGil());
}

}  // namespace

void bind_programs(nb::module_& module) {
  nb::class_<Problem>(module, "Problem")
      .def("tape", [](const Problem& problem) { return problem.tape; })
      .def("solve", solve_program);
  module.def("program", program_of);
  nb::class_<SolveResult>(module, "Result").def("fields", fields_of);

  nb::class_<ProgramSolver>(module, "Solver")
      .def("__init__",
           [](ProgramSolver* self, const Problem& problem, const CompileOptions& options) {
             without_gil(
                 [&] { return new (self) ProgramSolver(CompiledProblem(problem, options)); });
           })
      .def("set_parameters", set_numbers<&CompiledProblem::set_parameters>)
      .def("set_start", set_numbers<&CompiledProblem::set_start>)
      .def("set_bounds", set_bounds<&CompiledProblem::set_variable_bounds>)
      .def("set_constraint_bounds", set_bounds<&CompiledProblem::set_constraint_bounds>)
      .def("solve", solve_again)
      .def("sensitivity", program_sensitivity);

  module.def("solvers", [] {
    nb::dict summaries;
    for (const SolverInfo& info : all_solvers()) {
      if (info.is_available) summaries[text_of(info.name)] = text_of(info.summary);
    }
    return summaries;
  });
  bind_problem_files(module);
}

}  // namespace costate::python
