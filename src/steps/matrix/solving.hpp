#pragma once

// What the kinds that solve A X = B share. A is their first operand, and B their last.

#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {

/// Whether all entries are 0. Then X is 0 whatever A, as a costate of 0 needs.
[[nodiscard]] bool is_all_zero(dense::ConstView b);

/// The pattern of A⁻¹ B. It is full if A is singular whatever its values.
[[nodiscard]] Pattern pattern_of_solution(const SparsityPattern& a, const Pattern& b);
[[nodiscard]] Pattern pattern_of_solution(const Pattern& a, const Pattern& b);

/// A dense kind of which the rules need only further solves.
class SolveKind : public Kind {
 public:
  using Kind::Kind;

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns& wanted) const final;
  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const final;

 protected:
  /// Whether the step solves with Aᵀ in place of A.
  [[nodiscard]] virtual bool transposes(const Description&) const { return false; }
  /// A⁻¹ B or A⁻ᵀ B, for another B.
  [[nodiscard]] virtual Dense solve_again(const Point& at, bool transposed,
                                          const Dense& b) const = 0;
};

}  // namespace costate::detail::matrix
