#pragma once

// Numbers, names and operations in C99.

#include <set>
#include <span>
#include <string>
#include <string_view>

#include "costate/tape/op.hpp"

namespace costate::detail {

/// Reads back as the same double.
[[nodiscard]] std::string c_number(double value);
/// The numbers between braces, a few to a line.
[[nodiscard]] std::string c_list(std::span<const double> values);
/// What is left of `name` as the start of an identifier that is not reserved.
[[nodiscard]] std::string c_identifier(std::string_view name);
/// Any text as one line that can neither end a block comment nor raise a warning in one.
[[nodiscard]] std::string c_comment_text(std::string_view text);

/// An elementary operation as an expression. It may call the function that `c_helper` defines.
[[nodiscard]] std::string c_operation(Op op, std::span<const std::string> operands,
                                      std::string_view prefix);
/// The definition of an operation that neither C nor <math.h> has, after those that it calls.
/// Nothing for the others, or for those that are `defined` already.
[[nodiscard]] std::string c_helper(Op op, std::string_view prefix, std::set<Op>& defined);

}  // namespace costate::detail
