// Structured steps. Each records itself when it is called on recorded values.

#include "costate/steps/implicit.hpp"
#include "costate/steps/lookup_table.hpp"
#include "costate/steps/subroutine.hpp"
#include "python/bindings.hpp"
#include "tape/checks.hpp"

namespace costate::python {
namespace {

TableOptions table_options(const std::string& interpolation, const std::string& extrapolation) {
  return {.interpolation =
              enumerator_of<Interpolation>("interpolation", interpolation, {"linear", "cubic"}),
          .extrapolation =
              enumerator_of<Extrapolation>("extrapolation", extrapolation, {"linear", "constant"})};
}

nb::object look_up_each(const LookupTable& table, nb::handle source) {
  const Vars x(source);
  const Vars result = Vars::of_shape(x.shape());
  std::ranges::transform(x.entries(), result.data(), [&](Var entry) { return table(entry); });
  return result.object();
}

nb::object look_up_pairs(const LookupTable2d& table, nb::handle row_source,
                         nb::handle column_source) {
  const Vars rows(row_source);
  const Vars columns(column_source);
  detail::check_size("columns", columns.size(), rows.size());
  const Vars result = Vars::of_shape(rows.shape());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    result.data()[k] = table(rows.data()[k], columns.data()[k]);
  }
  return result.object();
}

void bind_tables(nb::module_& module) {
  // NOLINTNEXTLINE(bugprone-unused-raii): making it registers the type
  nb::class_<TableOptions>(module, "TableOptions");
  module.def("table_options", table_options);
  nb::class_<LookupTable>(module, "LookupTable")
      .def(
          "__init__",
          [](LookupTable* self, nb::handle points, nb::handle values, const TableOptions& options) {
            new (self) LookupTable(Numbers(points), Numbers(values), options);
          })
      .def("__call__", look_up_each);
  nb::class_<LookupTable2d>(module, "LookupTable2d")
      .def("__init__",
           [](LookupTable2d* self, nb::handle rows, nb::handle columns, nb::handle values,
              const TableOptions& options) {
             new (self) LookupTable2d(Numbers(rows), Numbers(columns), Numbers(values), options);
           })
      .def("__call__", look_up_pairs);
}

}  // namespace

void bind_steps(nb::module_& module) {
  bind_tables(module);
  nb::class_<Subroutine>(module, "Subroutine")
      .def(nb::init<const Tape&, std::string>())
      .def("__call__", [](const Subroutine& subroutine, nb::handle inputs, nb::handle parameters) {
        return to_numpy(subroutine(Vars(inputs), Vars(parameters)));
      });
  nb::class_<ImplicitStep>(module, "ImplicitStep")
      .def("__init__",
           [](ImplicitStep* self, const Tape& residual, double tolerance, int max_iterations) {
             new (self)
                 ImplicitStep(residual, {.tolerance = tolerance, .max_iterations = max_iterations});
           })
      .def("__call__", [](const ImplicitStep& step, nb::handle guess, nb::handle arguments) {
        return to_numpy(step(Vars(guess), Vars(arguments)));
      });
}

}  // namespace costate::python
