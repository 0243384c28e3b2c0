#pragma once

#include <iterator>
#include <ranges>
#include <vector>

namespace costate::detail {

/// The entries of all the ranges, one range after another.
template <class First, class... Rest>
[[nodiscard]] auto concatenate(const First& first, const Rest&... rest) {
  std::vector<std::ranges::range_value_t<First>> all;
  all.reserve((std::size(first) + ... + std::size(rest)));
  all.insert(all.end(), std::begin(first), std::end(first));
  (all.insert(all.end(), std::begin(rest), std::end(rest)), ...);
  return all;
}

}  // namespace costate::detail
