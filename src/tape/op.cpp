#include "costate/tape/op.hpp"

#include <algorithm>
#include <array>

#include "tape/checks.hpp"
#include "tape/rules.hpp"
#include "tape/tape_data.hpp"

namespace costate {
namespace {

constexpr std::array<std::string_view, detail::operation_count> operation_names{
#define COSTATE_OPERATION(name) #name,
#include "costate/detail/each_operation.inc"
    "call", "result"};

constexpr std::array<unsigned, detail::operation_count> operation_weights{
#define COSTATE_UNARY(name, weight, ...) weight,
#define COSTATE_BINARY COSTATE_UNARY
#define COSTATE_CHOICE COSTATE_UNARY
#define COSTATE_CONDITION COSTATE_UNARY
#include "costate/detail/operations.inc"
    1, 0, 0};  // select, call, result

std::size_t row(Op op) {
  detail::check_index("operation", static_cast<std::size_t>(op), detail::operation_count);
  return static_cast<std::size_t>(op);
}

}  // namespace

std::string_view to_string(Op op) { return operation_names[row(op)]; }

std::optional<Op> find_operation(std::string_view name) {
  const auto op =
      static_cast<Op>(std::ranges::find(operation_names, name) - operation_names.data());
  return detail::is_elementary(op) ? std::optional(op) : std::nullopt;
}

std::size_t arity(Op op) { return detail::operand_counts[row(op)]; }

unsigned weight(Op op) { return operation_weights[row(op)]; }

}  // namespace costate
