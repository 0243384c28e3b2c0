#include <fmt/format.h>
#include <fmt/ranges.h>

#include "costate/steps/implicit.hpp"
#include "python/bindings.hpp"
#include "tape/available_memory.hpp"

namespace costate::python {
namespace {

/// Raises the class of that name in `costate._errors`.
void raise_as(const char* name, const Error& error) {
  std::string message = error.what();
  constexpr std::string_view in_cpp = "a Var ";
  if (message.starts_with(in_cpp)) message.replace(0, in_cpp.size(), "a recorded value ");
  const nb::object type = nb::module_::import_("costate._errors").attr(name);
  PyErr_SetObject(type.ptr(), text_of(message).ptr());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const BranchChanged& error) {
    raise_as("BranchChanged", error);
  } catch (const ImplicitStepFailed& error) {
    raise_as("ImplicitStepFailed", error);
  } catch (const detail::OutOfMemory& error) {
    PyErr_SetString(PyExc_MemoryError, error.what());
  } catch (const Error& error) {
    raise_as("Error", error);
  }
}

}  // namespace

std::size_t choice_of(std::string_view what, std::string_view word,
                      std::initializer_list<std::string_view> choices) {
  const auto* const found = std::ranges::find(choices, word);
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  throw Error(
      fmt::format("{} is '{}', but must be one of '{}'", what, word, fmt::join(choices, "', '")));
}

nb::str text_of(std::string_view text) {
  PyObject* const decoded =
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace");
  if (decoded == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(decoded);
}

}  // namespace costate::python

NB_MODULE(_core, module) {  // NOLINT: nanobind's names and signature
  using namespace costate::python;
  import_numpy();
  // Objects that a program still holds at its end are no leak of ours.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  module.attr("version") = COSTATE_VERSION;
  bind_recording(module);
  bind_linear_algebra(module);
  bind_tapes(module);
  bind_compiled(module);
  bind_steps(module);
  bind_loops(module);
  bind_programs(module);
  bind_control_problems(module);
  bind_control_solvers(module);
}
