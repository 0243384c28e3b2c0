#pragma once

// NumPy's arrays as spans.
//
// An array of `Var` is one of complex128 that holds their bits: the value in the real part, and the
// origin in the imaginary part. So NumPy itself slices, joins and reorders recorded values, and a
// real number that it widens to a complex one is that number as a constant.

#include <nanobind/nanobind.h>

#include <algorithm>
#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

#include "costate/tape/var.hpp"

namespace costate::python {

namespace nb = nanobind;

using Shape = std::vector<std::size_t>;

/// Loads NumPy's C interface, which all else here needs.
void import_numpy();

/// A contiguous array of `double`, `Var` or integers, in row-major order.
template <class T>
class Array {
 public:
  /// Refers to `source` if that is such an array already, and otherwise converts it.
  explicit Array(nb::handle source);
  /// A new array, whose entries are not yet set.
  [[nodiscard]] static Array of_shape(std::span<const std::size_t> shape);
  [[nodiscard]] static Array of_shape(std::initializer_list<std::size_t> shape) {
    return of_shape(std::span(shape.begin(), shape.size()));
  }

  [[nodiscard]] T* data() const { return entries_.data(); }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] std::span<T> entries() const { return entries_; }
  [[nodiscard]] std::span<const std::size_t> shape() const { return shape_; }
  /// An `Error` unless the array has `dimensions` axes.
  [[nodiscard]] std::span<const std::size_t> shape(std::size_t dimensions) const;
  [[nodiscard]] const nb::object& object() const { return object_; }

 private:
  Array() = default;
  void adopt(PyObject* array);

  nb::object object_;
  std::span<T> entries_;
  std::span<const std::size_t> shape_;
};

using Numbers = Array<double>;
using Vars = Array<Var>;
using Indices = Array<std::int64_t>;

/// A new vector with the entries of `range`.
template <class T, class Range>
[[nodiscard]] nb::object vector_of(const Range& range) {
  const auto array = Array<T>::of_shape({std::size(range)});
  std::copy(std::begin(range), std::end(range), array.data());
  return array.object();
}

[[nodiscard]] inline nb::object to_numpy(std::span<const double> numbers) {
  return vector_of<double>(numbers);
}
[[nodiscard]] inline nb::object to_numpy(std::span<const Var> vars) { return vector_of<Var>(vars); }

template <class T>
[[nodiscard]] std::vector<T> copy_of(nb::handle source) {
  const Array<T> array(source);
  return {array.entries().begin(), array.entries().end()};
}

}  // namespace costate::python
