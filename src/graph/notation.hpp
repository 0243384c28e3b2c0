#pragma once

// Mathematics as a line of Unicode text, such as "p₃·cos x₁²". Any viewer sets such a line well,
// whereas Graphviz places marked-up subscripts by the widths of its own fonts.

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "costate/tape/op.hpp"

namespace costate::detail {

/// How tightly a term holds together, from the loosest up.
enum class Binding { logic, relation, sum, function, product, power, atom };

struct MathText {
  std::string text;
  Binding binding = Binding::atom;
};

/// A letter with the subscript `index + 1`.
[[nodiscard]] MathText symbol(char letter, std::size_t index);
[[nodiscard]] MathText number(double value);
/// An elementary operation, with no more brackets than it needs.
[[nodiscard]] MathText write(Op op, std::span<const MathText> operands);
/// The terms between commas or plus signs. A long run is cut short with dots.
[[nodiscard]] std::string comma_list(std::span<const MathText> terms);
[[nodiscard]] MathText sum_of(std::span<const MathText> terms);
[[nodiscard]] MathText product_of(const MathText& a, const MathText& b);

}  // namespace costate::detail
