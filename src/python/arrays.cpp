#include "python/arrays.hpp"

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <fmt/format.h>
#include <numpy/arrayobject.h>

#include "costate/error.hpp"

namespace costate::python {
namespace {

static_assert(sizeof(Var) == sizeof(npy_cdouble) && std::is_trivially_copyable_v<Var>);
static_assert(sizeof(std::size_t) == sizeof(npy_intp));

template <class T>
constexpr int numpy_type = sizeof(T) == 4 ? NPY_INT32 : NPY_INT64;
template <>
constexpr int numpy_type<double> = NPY_DOUBLE;
template <>
constexpr int numpy_type<Var> = NPY_CDOUBLE;

bool is_ready(PyObject* source, int type) {
  auto* const array = reinterpret_cast<PyArrayObject*>(source);
  return PyArray_CheckExact(source) && PyArray_TYPE(array) == type && PyArray_ISCARRAY_RO(array);
}

}  // namespace

void import_numpy() {
  if (_import_array() < 0) throw nb::python_error();
}

template <class T>
Array<T>::Array(nb::handle source) {
  if (source.is_none()) throw nb::type_error("expected an array of numbers, but got None");
  adopt(is_ready(source.ptr(), numpy_type<T>)
            ? source.inc_ref().ptr()
            : PyArray_FROM_OTF(source.ptr(), numpy_type<T>, NPY_ARRAY_IN_ARRAY));
}

template <class T>
Array<T> Array<T>::of_shape(std::span<const std::size_t> shape) {
  Array array;
  array.adopt(PyArray_SimpleNew(static_cast<int>(shape.size()),
                                reinterpret_cast<const npy_intp*>(shape.data()), numpy_type<T>));
  return array;
}

template <class T>
void Array<T>::adopt(PyObject* array) {
  if (array == nullptr) throw nb::python_error();
  object_ = nb::steal(array);
  auto* const fields = reinterpret_cast<PyArrayObject*>(array);
  shape_ = {reinterpret_cast<const std::size_t*>(PyArray_DIMS(fields)),
            static_cast<std::size_t>(PyArray_NDIM(fields))};
  std::size_t size = 1;
  for (const std::size_t extent : shape_) size *= extent;
  entries_ = {static_cast<T*>(PyArray_DATA(fields)), size};
}

template <class T>
std::span<const std::size_t> Array<T>::shape(std::size_t dimensions) const {
  if (shape_.size() == dimensions) return shape_;
  throw Error(fmt::format("expected an array of {} axes, but got {}", dimensions, shape_.size()));
}

template class Array<double>;
template class Array<Var>;
template class Array<std::int32_t>;
template class Array<std::int64_t>;

}  // namespace costate::python
