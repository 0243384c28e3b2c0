#pragma once

// The functions, operators and named numbers of the model language.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "formats/elementary.hpp"

namespace costate::detail::language {

struct Builtin {
  std::string_view name;
  std::size_t arity;
  RecordFunction record;
  /// Whether an expression may use the name, without brackets, for a variable such as `beta`.
  bool shares_name = false;
};

/// How tightly an operator binds, from the loosest up. Those below `sum` give a condition, and
/// those below `comparison` also take conditions.
enum class Binding : std::uint8_t {
  any,
  disjunction,
  conjunction,
  comparison,
  sum,
  product,
  sign,
  power
};

struct Operator : Builtin {
  Binding binding;
};

inline constexpr Operator minus_sign{{"-", 1, unary<Op::negate>}, Binding::sign};
inline constexpr Operator negation{{"not", 1, unary<Op::logical_not>}, Binding::comparison};
inline constexpr Operator power{{"^", 2, binary<Op::pow>}, Binding::power};

// Each of these takes a name in any case, and gives null or nothing for one that it does not know.
[[nodiscard]] const Builtin* find_function(std::string_view name);
[[nodiscard]] const Operator* find_infix(std::string_view spelling);
[[nodiscard]] std::optional<double> find_named_number(std::string_view name);

[[nodiscard]] std::vector<std::string_view> function_names();

}  // namespace costate::detail::language
