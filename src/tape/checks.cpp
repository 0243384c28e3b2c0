#include "tape/checks.hpp"

#include <fmt/format.h>

#include "costate/error.hpp"

namespace costate::detail {

#ifdef _GLIBCXX_DEBUG
bool library_must_be_built_with_glibcxx_debug_too() { return true; }
#endif

void throw_wrong_size(std::string_view what, std::size_t given, std::size_t expected) {
  throw Error(fmt::format("wrong number of {}: expected {}, but got {}", what, expected, given));
}

void check_index(std::string_view what, std::size_t index, std::size_t count) {
  if (index >= count) {
    throw Error(fmt::format("there is no {} with index {}: there are {}", what, index, count));
  }
}

}  // namespace costate::detail
