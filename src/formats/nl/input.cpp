#include "formats/nl/input.hpp"

#include <fmt/format.h>

#include "tape/invariant.hpp"

namespace costate::detail {

void NlInput::next(std::string_view what) {
  if (!advance()) fail(fmt::format("the file is truncated: it ends where {} should be", what));
}

std::size_t NlInput::index(std::string_view what, std::size_t end) {
  const std::size_t value = whole_number(what);
  if (value >= end) fail(fmt::format("{} must be below {}, but is {}", what, end, value));
  return value;
}

std::size_t NlInput::count(std::string_view what) {
  const std::size_t value = whole_number(what);
  if (value > lines_left()) {
    fail(fmt::format("{} is given as {}, but only {} can follow: the file is truncated or corrupt",
                     what, value, lines_left()));
  }
  return value;
}

void NlInput::fail(std::string_view cause) const {
  throw_at_field(cause);
  throw_broken_invariant("throw_at_field throws", __FILE__, __LINE__);
}

}  // namespace costate::detail
