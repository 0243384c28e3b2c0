#pragma once

// The values of options. Each function throws an `Error` that says what it expected.

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>

#include "cli/arguments.hpp"

namespace costate::cli {

/// A number, or an expression without names such as pi/2.
[[nodiscard]] double number_from(std::string_view text);
[[nodiscard]] double positive_from(std::string_view text);
[[nodiscard]] std::size_t count_from(std::string_view text, std::size_t least, std::size_t most);
/// The place of `text` among `choices`.
[[nodiscard]] std::size_t choice_from(std::string_view text,
                                      std::initializer_list<std::string_view> choices);
/// Adds a list such as "x=1,y[2,3]=pi/2".
void add_assignments(std::string_view list, Assignments& assignments);

}  // namespace costate::cli
