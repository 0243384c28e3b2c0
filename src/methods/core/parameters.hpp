#pragma once

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <string_view>

#include "costate/error.hpp"

namespace costate::detail::methods {

/// The default limit of methods whose iterations are cheap, and may be very many.
inline constexpr int many_iterations = 100'000;

/// An `Error` if the option is given, and is not a finite number above 0.
inline void check_positive(std::string_view option, std::optional<double> value) {
  if (value && !(*value > 0 && std::isfinite(*value))) {
    throw Error(fmt::format("{} must be positive and finite, but it is {}", option, *value));
  }
}

/// The same, but 0 will do.
inline void check_not_negative(std::string_view option, std::optional<double> value) {
  if (value && !(*value >= 0 && std::isfinite(*value))) {
    throw Error(fmt::format("{} must be finite and not negative, but it is {}", option, *value));
  }
}

[[noreturn]] inline void throw_needs_control_problem(std::string_view solver) {
  throw Error(
      fmt::format("{} cannot solve this problem: it needs a control problem, with only the "
                  "controls for unknowns",
                  solver));
}

}  // namespace costate::detail::methods
