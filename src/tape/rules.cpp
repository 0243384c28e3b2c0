#include "tape/rules.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace costate::detail {
namespace {

template <class T>
T chain_any(Op op, std::size_t operand, const StepValues<T>& step, T seed) {
  return with_rule(op, [&]<class R>(R) {
    if (operand == 0) return R::template chain<0>(step, seed);
    if (operand == 1) return R::template chain<1>(step, seed);
    return R::template chain<2>(step, seed);
  });
}

template <class R, std::size_t K>
math::Factors<Var> factors_of(const StepValues<Var>& step) {
  if constexpr (requires { R::template partial<K>(step).second; }) {
    return R::template partial<K>(step);
  } else {
    return {1, R::template chain<K>(step, Var(1))};
  }
}

/// Asks `has(op)` once for each elementary operation.
template <class Has>
std::array<bool, operation_count> tabulate(Has has) {
  std::array<bool, operation_count> table{};
  for (std::size_t row = 0; is_elementary(static_cast<Op>(row)); ++row)
    table[row] = has(static_cast<Op>(row));
  return table;
}

}  // namespace

Var math::scale(Var a, Var b) {
  if (a.is_constant() && b.is_constant()) return scale(a.value(), b.value());
  if (b.is_constant()) std::swap(a, b);
  if (!a.is_constant() || !std::isfinite(a.value())) return apply(Op::scale, a, b);
  if (a.value() == 0) return 0;
  if (a.value() == 1) return b;
  return a.value() == -1 ? -b : a * b;
}

double evaluate(Op op, double a, double b, double c) {
  return with_rule(op, [&]<class R>(R) { return R::value(a, b, c); });
}

double chain(Op op, std::size_t operand, const StepValues<double>& step, double seed) {
  return chain_any(op, operand, step, seed);
}

Var chain(Op op, std::size_t operand, const StepValues<Var>& step, Var seed) {
  return is_zero(seed) ? seed : chain_any(op, operand, step, seed);
}

math::Factors<Var> partial_factors(Op op, std::size_t operand, const StepValues<Var>& step) {
  return with_rule(op, [&]<class R>(R) {
    if (operand == 0) return factors_of<R, 0>(step);
    return operand == 1 ? factors_of<R, 1>(step) : factors_of<R, 2>(step);
  });
}

bool can_hide_nan(Op op) {
  static const auto table = tabulate([](Op row) {
    // The other operand can only override a NaN from one of these: pow(1, NaN), hypot(inf, NaN).
    constexpr std::array others{0.0, 1.0, std::numeric_limits<double>::infinity()};
    constexpr double nan = math::unknown;
    return std::ranges::any_of(others, [&](double x) {
      return !std::isnan(evaluate(row, nan, x, x)) ||
             (arity(row) > 1 && !std::isnan(evaluate(row, x, nan, x)));
    });
  });
  return op == Op::call || table[static_cast<std::size_t>(op)];
}

bool is_piecewise_constant(Op op) {
  static const auto table = tabulate([](Op row) {
    // No other operation is level at a point so unremarkable.
    StepValues<double> step{0.7, 0.6, 0.3, 0};
    step.y = evaluate(row, step.a, step.b, step.c);
    return chain(row, 0, step, 1) == 0 && (arity(row) == 1 || chain(row, 1, step, 1) == 0);
  });
  return table[static_cast<std::size_t>(op)];
}

}  // namespace costate::detail
