#pragma once

// The second partials of an elementary step by its operands. They come from differentiating the
// operation's own rule, and so keep its conventions and the order of its products.

#include <span>
#include <vector>

#include "tape/rules.hpp"

namespace costate::detail {

/// Two operands, k >= l, whose second partial is not always 0.
struct CurvedOperands {
  std::size_t k = 0;
  std::size_t l = 0;
  /// Whether it has a divisor. Then it can leave the range where its product with a tangent does
  /// not.
  bool divides = false;
};

[[nodiscard]] std::span<const CurvedOperands> curved_operands(Op op);

/// One second partial of a step, times its costate.
class SecondPartial {
 public:
  struct Formula;

  SecondPartial(Op op, std::size_t k, std::size_t l, const StepValues<Var>& step, Var costate);

  /// Records its product with a tangent of operand l.
  [[nodiscard]] Var operator()(Var tangent);

 private:
  [[nodiscard]] Var value_of(Ref ref) const;
  /// Records the steps of the formula that depend on the tangent, or the others.
  void record_steps(bool that_depend);

  const Formula& formula_;
  std::array<Var, 4> inputs_;  ///< The two operands, the costate and the tangent.
  std::vector<Var> steps_;
};

}  // namespace costate::detail
