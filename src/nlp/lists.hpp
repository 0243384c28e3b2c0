#pragma once

// Putting lists together.

#include <initializer_list>
#include <iterator>
#include <span>
#include <type_traits>
#include <vector>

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

template <class T = double>
[[nodiscard]] std::vector<T> join(
    std::initializer_list<std::span<const std::type_identity_t<T>>> parts) {
  std::vector<T> whole;
  for (const std::span<const T> part : parts) append(whole, part);
  return whole;
}

}  // namespace costate::detail
