#pragma once

#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <span>
#include <type_traits>

#include "costate/error.hpp"

namespace costate {

/// A span that Eigen's vectors convert to as well as the standard containers. It owns nothing.
template <class T>
class View : public std::span<T> {
 public:
  View() = default;
  View(T* first, std::size_t count) : std::span<T>(first, count) {}

  /// For a braced list written as an argument, which lives until the call returns.
  View(std::initializer_list<std::remove_const_t<T>> list)
    requires std::is_const_v<T>
      : std::span<T>(list.begin(), list.size()) {}

  template <class Vector>
    requires requires(Vector& vector) {
      { std::data(vector) } -> std::convertible_to<T*>;
    }
  View(Vector&& vector)  // NOLINT(bugprone-forwarding-reference-overload): copies equally well
      : std::span<T>(std::data(vector), static_cast<std::size_t>(std::size(vector))) {
    if constexpr (requires { vector.innerStride(); }) {
      const bool has_gaps = vector.innerStride() != 1 ||
                            (vector.outerSize() > 1 && vector.outerStride() != vector.innerSize());
      if (has_gaps && vector.size() > 1) {
        throw Error("this Eigen block has gaps between its entries; copy it to a vector first");
      }
    }
  }
};

/// Numbers that a function reads.
using ConstVectorView = View<const double>;
/// Numbers that a function writes.
using VectorView = View<double>;

}  // namespace costate
