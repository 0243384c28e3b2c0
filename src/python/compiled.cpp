// Compiled tapes and their derivatives. A call of `Function` or `Gradient` runs no Python code.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "costate/exec/batch.hpp"
#include "costate/exec/function.hpp"
#include "costate/exec/matrices.hpp"
#include "costate/exec/products.hpp"
#include "python/bindings.hpp"
#include "python/turns.hpp"

namespace costate::python {
namespace {

/// Whether a call may last long enough to be worth handing over the GIL, and waiting for it again.
bool may_take_long(const Tape& tape) {
  constexpr std::size_t steps_in_some_microseconds = 10'000;
  if (tape.step_count() + tape.input_count() > steps_in_some_microseconds) return true;
  for (std::size_t step = 0; step < tape.step_count(); ++step) {
    if (tape.operation(step) == Op::call) return true;
  }
  return false;
}

/// One of the library's compiled objects, with the shapes of the function that was recorded.
template <class T>
class Compiled {
 public:
  Compiled(const Tape& tape, const CompileOptions& options, Shape input_shape, Shape output_shape)
      : object_(without_gil([&] { return T(tape, options); })),
        releases_gil_(options.ties == Ties::move || may_take_long(tape)),
        input_shape_(std::move(input_shape)),
        output_shape_(std::move(output_shape)) {}

  template <class F>
  auto use(F&& work) {
    return releases_gil_ ? object_.use(work) : work(object_.under_gil());
  }

  /// A point or a direction: in the recorded shape, or flat, as SciPy passes it.
  [[nodiscard]] Numbers point(nb::handle source) const { return shaped(source, input_shape_); }
  [[nodiscard]] Numbers weights(nb::handle source) const { return shaped(source, output_shape_); }
  [[nodiscard]] Numbers room_for_outputs() const { return Numbers::of_shape(output_shape_); }

 private:
  static Numbers shaped(nb::handle source, const Shape& expected) {
    Numbers numbers(source);
    const auto shape = numbers.shape();
    if (shape.size() <= 1 || std::ranges::equal(shape, expected)) return numbers;
    throw Error(fmt::format("expected an array of the shape ({}) or a flat one, but got ({})",
                            fmt::join(expected, ", "), fmt::join(shape, ", ")));
  }

  TakingTurns<T> object_;
  bool releases_gil_;
  Shape input_shape_;
  Shape output_shape_;
};

nb::object float_if_scalar(const Numbers& numbers) {
  return numbers.shape().empty() ? nb::float_(*numbers.data()) : numbers.object();
}

nb::object call_function(Compiled<Function>& self, nb::handle x) {
  const Numbers inputs = self.point(x);
  const Numbers outputs = self.room_for_outputs();
  self.use([&](const Function& function) { function(inputs, outputs); });
  return float_if_scalar(outputs);
}

nb::tuple call_gradient(Compiled<Gradient>& self, nb::handle x) {
  const Numbers inputs = self.point(x);
  const Numbers partials = Numbers::of_shape(inputs.shape());
  const double value =
      self.use([&](const Gradient& gradient) { return gradient(inputs, partials); });
  return nb::make_tuple(value, float_if_scalar(partials));
}

nb::object call_forward_product(Compiled<JacobianVectorProduct>& self, nb::handle x, nb::handle v) {
  const Numbers inputs = self.point(x);
  const Numbers direction = self.point(v);
  const Numbers result = self.room_for_outputs();
  self.use([&](JacobianVectorProduct& product) { product(inputs, direction, result); });
  return float_if_scalar(result);
}

nb::object call_reverse_product(Compiled<VectorJacobianProduct>& self, nb::handle x, nb::handle w) {
  const Numbers inputs = self.point(x);
  const Numbers weights = self.weights(w);
  const Numbers result = Numbers::of_shape(inputs.shape());
  self.use([&](VectorJacobianProduct& product) { product(inputs, weights, result); });
  return float_if_scalar(result);
}

nb::object call_hessian_product(Compiled<HessianVectorProduct>& self, nb::handle x, nb::handle v,
                                nb::handle w) {
  const Numbers inputs = self.point(x);
  const Numbers direction = self.point(v);
  const Numbers weights = self.weights(w);
  const Numbers result = Numbers::of_shape(inputs.shape());
  self.use([&](HessianVectorProduct& product) { product(inputs, weights, direction, result); });
  return float_if_scalar(result);
}

/// A copy of a matrix that its owner will overwrite, in the order that SciPy takes the parts.
class SparseParts {
 public:
  explicit SparseParts(const Eigen::SparseMatrix<double>& matrix)
      : values_(matrix.valuePtr(), matrix.valuePtr() + matrix.nonZeros()),
        rows_(matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros()),
        starts_(matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols() + 1) {}

  [[nodiscard]] nb::tuple to_python() const {
    return nb::make_tuple(to_numpy(values_), vector_of<std::int32_t>(rows_),
                          vector_of<std::int32_t>(starts_));
  }

 private:
  std::vector<double> values_;
  std::vector<int> rows_;
  std::vector<int> starts_;
};

nb::tuple call_jacobian(Compiled<Jacobian>& self, nb::handle x) {
  const Numbers inputs = self.point(x);
  return self.use([&](Jacobian& jacobian) { return SparseParts(jacobian(inputs)); }).to_python();
}

nb::tuple call_hessian(Compiled<Hessian>& self, nb::handle x, nb::handle w) {
  const Numbers inputs = self.point(x);
  const Numbers weights = self.weights(w);
  return self.use([&](Hessian& hessian) { return SparseParts(hessian(inputs, weights)); })
      .to_python();
}

template <class T>
nb::class_<Compiled<T>> bind_kind(nb::module_& module, const char* name) {
  return nb::class_<Compiled<T>>(module, name)
      .def(nb::init<const Tape&, const CompileOptions&, Shape, Shape>())
      .def("_set_parameters", [](Compiled<T>& self, nb::handle source) {
        const Numbers parameters(source);
        self.use([&](T& object) { object.set_parameters(parameters); });
      });
}

template <class T>
nb::tuple report_of(Compiled<T>& self) {
  const CompileReport report = self.use([](const T& object) { return object.report(); });
  return nb::make_tuple(report.backend == Backend::native, report.code_bytes, report.vector_share);
}

/// Fills `results`, which are the package's own new arrays, and lists the points that failed.
template <class Batch, class... Handles>
nb::list call_batch(const Batch& batch, nb::handle x, nb::handle q, Handles... results) {
  return [&](const Numbers& inputs, const Numbers& parameters, const auto&... outputs) {
    return list_of(without_gil([&] { return batch(inputs, parameters, outputs...); }),
                   [](const PointFailure& failure) {
                     return nb::make_tuple(failure.point, text_of(failure.message));
                   });
  }(Numbers(x), Numbers(q), Numbers(results)...);
}

template <class Batch, class... Handles>
void bind_batch(nb::module_& module, const char* name) {
  nb::class_<Batch>(module, name)
      .def("__init__",
           [](Batch* self, const Tape& tape, const CompileOptions& options, std::size_t threads) {
             without_gil([&] { return new (self) Batch(tape, {options, threads}); });
           })
      .def("__call__", call_batch<Batch, Handles...>);
}

}  // namespace

void bind_compiled(nb::module_& module) {
  bind_kind<Function>(module, "Function")
      .def("__call__", call_function, nb::arg("x"),
           "The outputs at `x`, in the shape that the function returned: a new array, or a float.")
      .def("_report", report_of<Function>);
  bind_kind<Gradient>(module, "Gradient")
      .def("__call__", call_gradient, nb::arg("x"),
           "The value at `x`, and the gradient as a new array of the shape of `x`.")
      .def("_report", report_of<Gradient>);
  bind_kind<Jacobian>(module, "Jacobian").def("_call", call_jacobian);
  bind_kind<Hessian>(module, "Hessian").def("_call", call_hessian);
  bind_kind<JacobianVectorProduct>(module, "JacobianVectorProduct")
      .def("_call", call_forward_product);
  bind_kind<VectorJacobianProduct>(module, "VectorJacobianProduct")
      .def("_call", call_reverse_product);
  bind_kind<HessianVectorProduct>(module, "HessianVectorProduct")
      .def("_call", call_hessian_product);
  bind_batch<BatchFunction, nb::handle>(module, "BatchFunction");
  bind_batch<BatchGradient, nb::handle, nb::handle>(module, "BatchGradient");
}

}  // namespace costate::python
