// The elementary operations on whole arrays of recorded values.

#include <fmt/format.h>

#include <array>
#include <bit>
#include <limits>

#include "costate/tape/math.hpp"
#include "python/bindings.hpp"
#include "tape/checks.hpp"

namespace costate::python {
namespace {

/// One recorded value is a Python `complex`, as an entry of an array of them is.
Var var_of(nb::handle scalar) { return std::bit_cast<Var>(PyComplex_AsCComplex(scalar.ptr())); }

nb::object complex_of(Var x) {
  PyObject* const scalar = PyComplex_FromCComplex(std::bit_cast<Py_complex>(x));
  if (scalar == nullptr) throw nb::python_error();
  return nb::steal(scalar);
}

/// `function` of each entry in turn. Each operand is one number or has the shape of the result.
template <class F, class... Handles>
nb::object entry_by_entry(F function, Handles... sources) {
  if ((PyComplex_Check(sources.ptr()) && ...)) return complex_of(function(var_of(sources)...));
  return [&](const auto&... operands) {
    std::span<const std::size_t> shape;
    ((shape = operands.shape().empty() ? shape : operands.shape()), ...);
    const Vars result = Vars::of_shape(shape);
    (detail::check_size("entries", operands.size(), operands.shape().empty() ? 1 : result.size()),
     ...);
    for (std::size_t k = 0; k < result.size(); ++k) {
      result.data()[k] = function(operands.data()[operands.shape().empty() ? 0 : k]...);
    }
    return result.object();
  }(Vars(sources)...);
}

class Operation {
 public:
  explicit Operation(const std::string& name) {
    const std::optional<Op> found = find_operation(name);
    if (!found || arity(*found) > 2) throw Error(fmt::format("there is no operation '{}'", name));
    op_ = *found;
  }

  /// A unary operation has b = a.
  Var operator()(Var a, Var b) const {
    if (op_ == Op::add) return a + b;
    if (op_ == Op::multiply) return a * b;
    return detail::apply(op_, a, b);
  }

  [[nodiscard]] nb::object unary(nb::handle x) const {
    return entry_by_entry([this](Var a) { return (*this)(a, a); }, x);
  }
  [[nodiscard]] nb::object binary(nb::handle a, nb::handle b) const {
    return entry_by_entry(*this, a, b);
  }

  /// The running results along each row of a matrix.
  [[nodiscard]] nb::object accumulate(nb::handle source) const {
    const Vars rows(source);
    const std::size_t width = rows.shape(2)[1];
    const Vars result = Vars::of_shape(rows.shape());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const Var next = rows.data()[k];
      result.data()[k] = k % width == 0 ? next : (*this)(result.data()[k - 1], next);
    }
    return result.object();
  }

  /// A copy of `source` in which each operand in turn is combined into the entry at its place.
  [[nodiscard]] nb::object scatter(nb::handle source, nb::handle place_source,
                                   nb::handle operand_source) const {
    std::vector<Var> result = copy_of<Var>(source);
    const Indices places(place_source);
    const Vars operands(operand_source);
    detail::check_size("operands", operands.size(), places.size());
    for (std::size_t k = 0; k < places.size(); ++k) {
      const auto place = static_cast<std::size_t>(places.data()[k]);
      detail::check_index("entry", place, result.size());
      result[place] = (*this)(result[place], operands.data()[k]);
    }
    return to_numpy(result);
  }

 private:
  Op op_ = Op::add;
};

/// The whole part of each entry, with a guard that it stays that.
nb::object whole_parts(nb::handle source) {
  const Vars vars(source);
  const Indices result = Indices::of_shape(vars.shape());
  std::ranges::transform(vars.entries(), result.data(),
                         [](Var x) { return static_cast<std::int64_t>(x); });
  return result.object();
}

/// Whether each condition holds, with a guard that it stays so.
nb::object outcomes(nb::handle source) {
  const Vars conditions(source);
  const Indices result = Indices::of_shape(conditions.shape());
  std::ranges::transform(conditions.entries(), result.data(), detail::guard);
  return result.object();
}

bool is_constant(nb::handle source) {
  if (PyComplex_Check(source.ptr())) return var_of(source).is_constant();
  return std::ranges::all_of(Vars(source).entries(), &Var::is_constant);
}

nb::object logsumexp_of_rows(nb::handle source) {
  const Vars rows(source);
  const std::size_t width = rows.shape(2)[1];
  const Vars result = Vars::of_shape(rows.shape().first(1));
  for (std::size_t i = 0; i < result.size(); ++i) {
    result.data()[i] = logsumexp(View<const Var>(rows.data() + i * width, width));
  }
  return result.object();
}

/// The functions that the library makes of several steps.
void bind_composites(nb::module_& module) {
  module.def("select", [](nb::handle condition, nb::handle then, nb::handle otherwise) {
    return entry_by_entry(detail::apply_select, condition, then, otherwise);
  });
  module.def("normal_cdf",
             [](nb::handle x) { return entry_by_entry([](Var a) { return normal_cdf(a); }, x); });
  module.def("logsumexp", logsumexp_of_rows);
}

}  // namespace

void bind_recording(nb::module_& module) {
  nb::class_<Operation>(module, "Operation")
      .def(nb::init<const std::string&>())
      .def("unary", &Operation::unary)
      .def("binary", &Operation::binary)
      .def("accumulate", &Operation::accumulate)
      .def("scatter", &Operation::scatter);
  bind_composites(module);
  module.def("is_constant", is_constant);
  module.def("outcomes", outcomes);
  module.def("whole_parts", whole_parts);
}

}  // namespace costate::python
