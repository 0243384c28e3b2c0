// The codes are those of D. M. Gay, "Writing .nl Files" (Sandia National Laboratories, 2005).

#include "formats/nl/operators.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "formats/nl/rounding.hpp"

namespace costate::detail {
namespace {

Var nl_iff(Operands x) {
  return ((x[0] == 0.0).indicator() == (x[1] == 0.0).indicator()).indicator();
}
Var nl_less(Operands x) { return max(x[0] - x[1], 0.0); }
Var nl_quotient(Operands x) { return trunc(x[0] / x[1]); }

Var nl_number_of(Operands x) {
  Var count = 0;
  for (const Var other : x.subspan(1)) count += (other == x[0]).indicator();
  return count;
}

Var nl_signed_power(Operands x) {
  const Var sign = select(x[0] < 0.0, -1.0, 1.0);
  return sign * pow(sign * x[0], x[1]);
}

/// The operands are slopes and breakpoints in turn, then the argument. The function is 0 at 0. At
/// a breakpoint it takes the slope to the left, but at 0 that to the right.
Var nl_piecewise_linear(Operands operands) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const Var x = operands.back();
  Var sum = 0;
  for (std::size_t k = 0; k < operands.size(); k += 2) {
    const Var left = k == 0 ? -infinity : operands[k - 1];
    const Var right = k + 2 == operands.size() ? infinity : operands[k + 1];
    // The part of the way from 0 to x that lies in this piece. On a tie the first argument counts.
    const Var above = select(left == 0.0, max(x, left), max(left, x));
    const Var within = select(right != 0.0, min(above, right), min(right, above));
    sum += operands[k] * (within - min(right, max(left, 0.0)));
  }
  return sum;
}

constexpr std::size_t listed = NlOperator::listed;

constexpr auto nl_operators = std::to_array<NlOperator>({
    {0, "+", 2, binary<Op::add>},
    {1, "-", 2, binary<Op::subtract>},
    {2, "*", 2, binary<Op::multiply>},
    {3, "/", 2, binary<Op::divide>},
    {4, "mod", 2, binary<Op::fmod>},
    {5, "^", 2, binary<Op::pow>},
    {6, "less", 2, nl_less},
    {11, "min", listed, binary<Op::min>},
    {12, "max", listed, binary<Op::max>},
    {13, "floor", 1, unary<Op::floor>},
    {14, "ceil", 1, unary<Op::ceil>},
    {15, "abs", 1, unary<Op::abs>},
    {16, "unary -", 1, unary<Op::negate>},
    {20, "or", 2, binary<Op::logical_or>},
    {21, "and", 2, binary<Op::logical_and>},
    {22, "<", 2, binary<Op::less>},
    {23, "<=", 2, binary<Op::less_equal>},
    {24, "=", 2, binary<Op::equal>},
    {28, ">=", 2, swapped<Op::less_equal>},
    {29, ">", 2, swapped<Op::less>},
    {30, "!=", 2, binary<Op::not_equal>},
    {34, "not", 1, unary<Op::logical_not>},
    {35, "if", 3, if_then_else},
    {37, "tanh", 1, unary<Op::tanh>},
    {38, "tan", 1, unary<Op::tan>},
    {39, "sqrt", 1, unary<Op::sqrt>},
    {40, "sinh", 1, unary<Op::sinh>},
    {41, "sin", 1, unary<Op::sin>},
    {42, "log10", 1, unary<Op::log10>},
    {43, "log", 1, unary<Op::log>},
    {44, "exp", 1, unary<Op::exp>},
    {45, "cosh", 1, unary<Op::cosh>},
    {46, "cos", 1, unary<Op::cos>},
    {47, "atanh", 1, unary<Op::atanh>},
    {48, "atan2", 2, binary<Op::atan2>},
    {49, "atan", 1, unary<Op::atan>},
    {50, "asinh", 1, unary<Op::asinh>},
    {51, "asin", 1, unary<Op::asin>},
    {52, "acosh", 1, unary<Op::acosh>},
    {53, "acos", 1, unary<Op::acos>},
    {54, "sum", listed, binary<Op::add>},
    {55, "div", 2, nl_quotient},
    {56, "precision", 2, nl_precision},
    {57, "round", 2, nl_round},
    {58, "trunc", 2, nl_trunc},
    {59, "count", listed, binary<Op::add>},
    {60, "numberof", listed, nl_number_of},
    {61, "numberof on strings"},
    {62, "atleast", 2, binary<Op::less_equal>},
    {63, "atmost", 2, swapped<Op::less_equal>},
    {NlOperator::piecewise_code, "piecewise-linear term", listed, nl_piecewise_linear},
    {65, "if on strings"},
    {66, "exactly", 2, binary<Op::equal>},
    {67, "not atleast", 2, swapped<Op::less>},
    {68, "not atmost", 2, binary<Op::less>},
    {69, "not exactly", 2, binary<Op::not_equal>},
    {70, "forall", listed, binary<Op::logical_and>},
    {71, "exists", listed, binary<Op::logical_or>},
    {72, "implies", 3, if_then_else},
    {73, "iff", 2, nl_iff},
    {74, "alldiff"},
    {75, "not alldiff"},
    {77, "^2", 1, unary<Op::square>},
    {79, "logistic", 1, unary<Op::logistic>},
    {80, "signpow", 2, nl_signed_power},
});

}  // namespace

const NlOperator* find_nl_operator(std::size_t code) {
  const auto* found = std::ranges::lower_bound(nl_operators, code, {}, &NlOperator::code);
  return found != nl_operators.end() && found->code == code ? found : nullptr;
}

}  // namespace costate::detail
