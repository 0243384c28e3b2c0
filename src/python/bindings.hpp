#pragma once

// The parts of the module `costate._core`. It takes flat arrays and plain indices; shapes, names,
// defaults and documentation are in the package around it.

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <initializer_list>
#include <string>
#include <string_view>

#include "python/arrays.hpp"

namespace costate::python {

void bind_recording(nb::module_& module);
void bind_linear_algebra(nb::module_& module);
void bind_tapes(nb::module_& module);
void bind_compiled(nb::module_& module);
void bind_steps(nb::module_& module);
void bind_loops(nb::module_& module);
void bind_programs(nb::module_& module);
void bind_control_problems(nb::module_& module);
void bind_control_solvers(nb::module_& module);

/// For a function that takes and returns no Python object, and may take long.
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

template <class F>
auto without_gil(F&& work) {
  const nb::gil_scoped_release released;
  return work();
}

/// The place of `word` among `choices`. Any other word is an `Error` that lists them.
[[nodiscard]] std::size_t choice_of(std::string_view what, std::string_view word,
                                    std::initializer_list<std::string_view> choices);

/// The choices are in the order of the enumerators.
template <class Enum>
[[nodiscard]] Enum enumerator_of(std::string_view what, std::string_view word,
                                 std::initializer_list<std::string_view> choices) {
  return static_cast<Enum>(choice_of(what, word, choices));
}

/// Text that may hold bytes of a file, which need not be UTF-8.
[[nodiscard]] nb::str text_of(std::string_view text);

template <class Range, class F>
[[nodiscard]] nb::list list_of(const Range& range, F convert) {
  nb::list list;
  for (const auto& entry : range) list.append(convert(entry));
  return list;
}

}  // namespace costate::python
