#pragma once

// Look-ups by handle, which refuse the handle of another problem.

#include <cstdint>
#include <string_view>

#include "costate/control/instant.hpp"
#include "tape/checks.hpp"

namespace costate::detail {

/// Never 0.
[[nodiscard]] std::uint32_t name_hash(std::string_view name);

/// Throws if the two marks differ. A mark of 0 is unknown, and fits any other.
void check_same_origin(std::string_view kind, std::size_t index, std::uint32_t of_handle,
                       std::uint32_t expected);

/// While a problem is stated, a handle must be that problem's own.
template <class List, class Id>
auto& entry_of(std::string_view kind, List& list, Id id, std::uint32_t problem) {
  check_index(kind, id.index, list.size());
  check_same_origin(kind, id.index, id.origin.problem, problem);
  return list[id.index];
}

/// Afterwards the name is enough, so that one handle reads the answers of problems that are stated
/// alike.
template <class List, class Id>
auto& named_entry_of(std::string_view kind, List& list, Id id) {
  check_index(kind, id.index, list.size());
  check_same_origin(kind, id.index, id.origin.name, name_hash(list[id.index].name));
  return list[id.index];
}

}  // namespace costate::detail
