#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace costate {

/// What a step computes. The elementary ones are `add`, `subtract`, `multiply`, `divide`,
/// `negate`, the functions of `Var` by their own names, the conditions (`less`, ...) and `select`.
/// The numbers behind the names may change between releases.
enum class Op : std::uint8_t {
#define COSTATE_OPERATION(name) name,
#include "costate/detail/each_operation.inc"
  call,    ///< A structured step, with any number of operands and results.
  result,  ///< One result of the structured step that is its operand. They follow it in order.
};

/// The enumerator's name.
[[nodiscard]] std::string_view to_string(Op op);
/// The elementary operation of that name, if there is one.
[[nodiscard]] std::optional<Op> find_operation(std::string_view name);
/// How many operands an elementary operation takes.
[[nodiscard]] std::size_t arity(Op op);
/// What the cost certificate charges for it, an addition being 1.
[[nodiscard]] unsigned weight(Op op);

}  // namespace costate
