#include "tape/invariant.hpp"

#include <fmt/format.h>

#include <stdexcept>

namespace costate::detail {

void throw_broken_invariant(const char* condition, const char* file, int line) {
  throw std::logic_error(
      fmt::format("a fault in costate itself: {} does not hold at {}:{}", condition, file, line));
}

}  // namespace costate::detail
