#pragma once

#include <cstddef>
#include <string_view>

namespace costate::detail {

[[noreturn]] void throw_wrong_size(std::string_view what, std::size_t given, std::size_t expected);

/// Throws an `Error` such as "wrong number of inputs: expected 3, but got 2".
inline void check_size(std::string_view what, std::size_t given, std::size_t expected) {
  if (given != expected) throw_wrong_size(what, given, expected);
}

/// Throws an `Error` such as "there is no step with index 7: there are 5".
void check_index(std::string_view what, std::size_t index, std::size_t count);

}  // namespace costate::detail
