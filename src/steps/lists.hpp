#pragma once

// Putting lists together.

#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <span>
#include <type_traits>
#include <vector>

#include "costate/tape/var.hpp"

namespace costate::detail {

using Numbers = std::span<const double>;

/// A single entry as a list, for use within one expression.
template <class T>
std::span<const T> just(const T& entry) {
  return {&entry, 1};
}

template <class T, class Range>
void append(std::vector<T>& list, const Range& more) {
  list.insert(list.end(), std::begin(more), std::end(more));
}

/// The parts end to end. The braces have them evaluated in order, as arguments would not be.
template <class T = double>
[[nodiscard]] std::vector<T> join(
    std::initializer_list<std::span<const std::type_identity_t<T>>> parts) {
  std::size_t size = 0;
  for (const std::span<const T> part : parts) size += part.size();
  std::vector<T> whole;
  whole.reserve(size);
  for (const std::span<const T> part : parts) append(whole, part);
  return whole;
}

[[nodiscard]] inline std::vector<Var> join(std::initializer_list<std::span<const Var>> parts) {
  return join<Var>(parts);
}

}  // namespace costate::detail
