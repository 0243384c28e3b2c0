#include "tape/rules.hpp"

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

}  // namespace costate::detail
