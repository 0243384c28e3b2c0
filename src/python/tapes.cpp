// Recording a tape, deriving others from it, looking into it, and its files.

#include <nanobind/stl/filesystem.h>

#include "costate/derive/certificate.hpp"
#include "costate/derive/derive.hpp"
#include "costate/derive/gradient_check.hpp"
#include "costate/derive/sweep.hpp"
#include "costate/formats/c_source.hpp"
#include "costate/formats/tape_file.hpp"
#include "costate/graph/dot.hpp"
#include "python/bindings.hpp"

namespace costate::python {
namespace {

Tape record_function(nb::handle inputs, nb::handle parameters, const nb::callable& function,
                     const CompileOptions& options) {
  return record(
      Numbers(inputs), Numbers(parameters),
      [&](std::span<const Var> x, std::span<const Var> q) {
        return copy_of<Var>(function(to_numpy(x), to_numpy(q)));
      },
      options.ties);
}

CompileOptions compile_options(const std::string& backend, const std::string& instructions,
                               bool keep_order, const std::string& ties) {
  return {enumerator_of<Backend>("backend", backend, {"automatic", "interpreter", "native"}),
          enumerator_of<InstructionSet>("instructions", instructions,
                                        {"automatic", "scalar", "avx2", "avx512"}),
          keep_order, enumerator_of<Ties>("ties", ties, {"convention", "move"})};
}

nb::tuple certificate_of(const Tape& tape) {
  const Certificate certificate = without_gil([&] { return certify(tape); });
  nb::dict breakdown;
  for (const OperationCount& count : certificate.breakdown) {
    breakdown[text_of(to_string(count.op))] = nb::make_tuple(count.in_value, count.in_gradient);
  }
  return nb::make_tuple(certificate.value_cost, certificate.gradient_cost, breakdown,
                        list_of(certificate.caveats, text_of));
}

nb::tuple gradient_check_of(const Tape& tape, nb::handle source, double relative_tolerance,
                            double absolute_tolerance) {
  const Numbers inputs(source);
  const GradientCheck check = without_gil(
      [&] { return check_gradient(tape, inputs, {relative_tolerance, absolute_tolerance}); });
  return nb::make_tuple(check.passed(), text_of(check.message), to_numpy(check.gradient),
                        to_numpy(check.differences));
}

nb::list kinks_of(const Tape& tape, nb::handle source) {
  const Numbers inputs(source);
  return list_of(without_gil([&] { return find_kinks(tape, inputs); }),
                 [](const Kink& kink) { return text_of(kink.message); });
}

nb::object nan_origin_of(const Tape& tape, nb::handle source) {
  const Numbers inputs(source);
  const auto origin = without_gil([&] { return find_nan(tape, sweep(tape, inputs)); });
  return origin ? nb::object(text_of(origin->message)) : nb::none();
}

std::string dot_of(const Tape& tape, const std::string& kind, bool has_values,
                   std::optional<std::size_t> around, std::size_t radius) {
  DotOptions options{.kind = enumerator_of<GraphKind>("kind", kind, {"x", "p", "both"}),
                     .radius = radius};
  if (has_values) options.sweep = sweep(tape, tape.start());
  if (around) options.around = Ref::step(*around);
  return to_dot(tape, options);
}

nb::list input_names(const Tape& tape) {
  nb::list names;
  for (std::size_t i = 0; i < tape.input_count(); ++i) names.append(text_of(tape.input_name(i)));
  return names;
}

void bind_tape_files(nb::module_& module, nb::class_<Tape>& tapes) {
  tapes.def("save", save_tape, WithoutGil())
      .def("to_bytes",
           [](const Tape& tape) {
             const std::string bytes = without_gil([&] { return to_bytes(tape); });
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def(
          "to_c",
          [](const Tape& tape, const std::string& name, bool gradient) {
            return to_c(tape, {name, gradient});
          },
          WithoutGil())
      .def("to_dot", dot_of, WithoutGil());
  module.def("load_tape", load_tape, WithoutGil());
  module.def("parse_tape", [](const nb::bytes& bytes) {
    const std::string_view contents(bytes.c_str(), bytes.size());
    return without_gil([&] { return parse_tape(contents); });
  });
}

}  // namespace

void bind_tapes(nb::module_& module) {
  // NOLINTNEXTLINE(bugprone-unused-raii): making it registers the type
  nb::class_<CompileOptions>(module, "CompileOptions");
  module.def("compile_options", compile_options);
  module.def("record", record_function);

  nb::class_<Tape> tapes(module, "Tape");
  tapes.def_prop_ro("step_count", &Tape::step_count)
      .def_prop_ro("input_count", &Tape::input_count)
      .def_prop_ro("parameter_count", &Tape::parameter_count)
      .def_prop_ro("output_count", &Tape::output_count)
      .def_prop_ro("guard_count", [](const Tape& tape) { return tape.guards().size(); })
      .def("start", [](const Tape& tape) { return to_numpy(tape.start()); })
      .def("parameters", [](const Tape& tape) { return to_numpy(tape.parameters()); })
      .def("input_names", input_names)
      .def(
          "with_parameters",
          [](const Tape& tape, nb::handle values) { return tape.with_parameters(Numbers(values)); })
      .def("replay",
           [](const Tape& tape, nb::handle inputs, nb::handle parameters) {
             return to_numpy(replay(tape, Vars(inputs), Vars(parameters)));
           })
      .def(
          "weighted_adjoint", [](const Tape& tape) { return weighted_adjoint(tape); }, WithoutGil())
      .def("certify", certificate_of)
      .def("check_gradient", gradient_check_of)
      .def("find_kinks", kinks_of)
      .def("find_nan", nan_origin_of);
  bind_tape_files(module, tapes);
}

}  // namespace costate::python
