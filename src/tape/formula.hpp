#pragma once

// Steps as plain text, for messages.

#include <string>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// `names[index]`, or the letter and a number from 1 where no name was given.
[[nodiscard]] std::string name_or_number(const std::vector<std::string>& names, std::size_t index,
                                         char letter);
/// "x3", an input's or a parameter's name, or a constant's digits.
[[nodiscard]] std::string operand_text(const TapeData& tape, Ref operand);
/// The sign that stands between an operation's operands, or nothing if it is written as a function.
[[nodiscard]] std::string_view infix_sign(Op op);
/// "x3 = x1 * u2".
[[nodiscard]] std::string formula(const TapeData& tape, std::size_t step);

}  // namespace costate::detail
