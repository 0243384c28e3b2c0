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

struct Term {
  std::string text;
  Binding binding = Binding::atom;
};

/// A letter with the subscript `index + 1`.
[[nodiscard]] Term symbol(char letter, std::size_t index);
[[nodiscard]] Term number(double value);
/// An elementary operation, with no more brackets than it needs.
[[nodiscard]] Term write(Op op, std::span<const Term> operands);
/// The terms between commas or plus signs. A long run is cut short with dots.
[[nodiscard]] std::string comma_list(std::span<const Term> terms);
[[nodiscard]] Term sum_of(std::span<const Term> terms);
[[nodiscard]] Term product_of(const Term& a, const Term& b);

}  // namespace costate::detail
