#include "formats/model/builtins.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numbers>

#include "costate/tape/math.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

constexpr Builtin functions[] = {
#define COSTATE_FUNCTION(name, ...) {#name, 1, unary<Op::name>},
#define COSTATE_FUNCTION2(name, ...) {#name, 2, binary<Op::name>},
#define COSTATE_FURTHER(name, ...) {#name, 1, unary<Op::name>, true},
#define COSTATE_FURTHER2(name, ...) {#name, 2, binary<Op::name>, true},
#define COSTATE_CHOICE COSTATE_FUNCTION2
#define COSTATE_UNARY(...)
#define COSTATE_BINARY(...)
#define COSTATE_CONDITION(...)
#include "costate/detail/operations.inc"
    {"select", 3, if_then_else},
    // The functions of `Var` that are made of other operations.
    {"fabs", 1, [](Operands x) { return fabs(x[0]); }},
    {"fmin", 2, [](Operands x) { return fmin(x[0], x[1]); }},
    {"fmax", 2, [](Operands x) { return fmax(x[0], x[1]); }},
    {"fma", 3, [](Operands x) { return fma(x[0], x[1], x[2]); }},
    {"exp2", 1, [](Operands x) { return exp2(x[0]); }},
    {"nearbyint", 1, [](Operands x) { return nearbyint(x[0]); }, true},
    {"fdim", 2, [](Operands x) { return fdim(x[0], x[1]); }, true},
    {"lerp", 3, [](Operands x) { return lerp(x[0], x[1], x[2]); }, true},
    {"beta", 2, [](Operands x) { return beta(x[0], x[1]); }, true},
    {"normal_cdf", 1, [](Operands x) { return normal_cdf(x[0]); }, true},
    {"logsumexp", 2, [](Operands x) { return logsumexp(x[0], x[1]); }, true},
    {"riemann_zeta", 1, [](Operands x) { return riemann_zeta(x[0]); }, true},
    {"comp_ellint_1", 1, [](Operands x) { return comp_ellint_1(x[0]); }, true},
    {"comp_ellint_2", 1, [](Operands x) { return comp_ellint_2(x[0]); }, true},
    {"comp_ellint_3", 2, [](Operands x) { return comp_ellint_3(x[0], x[1]); }, true},
    {"ellint_1", 2, [](Operands x) { return ellint_1(x[0], x[1]); }, true},
    {"ellint_2", 2, [](Operands x) { return ellint_2(x[0], x[1]); }, true},
    {"ellint_3", 3, [](Operands x) { return ellint_3(x[0], x[1], x[2]); }, true},
};

constexpr auto infix_operators = std::to_array<Operator>({
    {{"+", 2, binary<Op::add>}, Binding::sum},
    {{"-", 2, binary<Op::subtract>}, Binding::sum},
    {{"*", 2, binary<Op::multiply>}, Binding::product},
    {{"/", 2, binary<Op::divide>}, Binding::product},
    power,
    {{"<", 2, binary<Op::less>}, Binding::comparison},
    {{"<=", 2, binary<Op::less_equal>}, Binding::comparison},
    {{">", 2, swapped<Op::less>}, Binding::comparison},
    {{">=", 2, swapped<Op::less_equal>}, Binding::comparison},
    {{"=", 2, binary<Op::equal>}, Binding::comparison},
    {{"!=", 2, binary<Op::not_equal>}, Binding::comparison},
    {{"and", 2, binary<Op::logical_and>}, Binding::conjunction},
    {{"or", 2, binary<Op::logical_or>}, Binding::disjunction},
});

template <class Table>
auto find_builtin(const Table& table, std::string_view name) {
  const auto* found = std::ranges::find(table, lower_case(name), &Builtin::name);
  return found == std::end(table) ? nullptr : found;
}

}  // namespace

const Builtin* find_function(std::string_view name) { return find_builtin(functions, name); }

const Operator* find_infix(std::string_view spelling) {
  return find_builtin(infix_operators, spelling);
}

std::optional<double> find_named_number(std::string_view name) {
  const std::string lower = lower_case(name);
  if (lower == "pi" || lower == "π") return std::numbers::pi;
  if (lower == "inf") return std::numeric_limits<double>::infinity();
  return std::nullopt;
}

std::vector<std::string_view> function_names() {
  std::vector<std::string_view> names;
  for (const Builtin& function : functions) names.push_back(function.name);
  return names;
}

}  // namespace costate::detail::language
