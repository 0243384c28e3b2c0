#include <algorithm>
#include <cmath>
#include <limits>

#include "steps/matrix/product.hpp"
#include "steps/matrix/requirement.hpp"
#include "steps/matrix/scalar_determinant.hpp"
#include "steps/matrix/solving.hpp"

namespace costate::detail::matrix {
namespace {

/// Of the smallest pivot to the largest. The rule for second derivatives cancels that much.
constexpr double least_pivot_ratio = 1e-10;

/// The operands of both kinds are the four parts of an `Lu`, and then the value.
std::vector<Operand> with_value(const Lu& lu, const Dense& value) {
  return {lu.matrix, lu.factors, lu.order, scalar(lu.sign), value};
}

Lu lu_at(const Point& at) {
  return {at.operands[0], at.operands[1], at.operands[2], at.operands[3](0, 0)};
}

bool holds_lu(std::span<const Slot> in) {
  const size_t n = in[0].rows;
  return in[0].is_square() && in[1].has_size(n, n) && in[2].has_size(n, 1) && in[3].has_size(1, 1);
}

template <class Combine>
Var combine_pivots(const Dense& factors, Var start, Combine combine) {
  for (size_t i = 0; i < factors.rows(); ++i) start = combine(start, factors(i, i));
  return start;
}

Var largest_pivot(const Lu& lu) {
  return combine_pivots(lu.factors, 0, [](Var most, Var pivot) { return max(most, abs(pivot)); });
}

/// det(A) A⁻ᵀ. That is accurate however small the pivots are, so a pivot of 0 can be replaced by a
/// tiny one (Stewart, 1998).
Dense cofactors(const Lu& lu) {
  // About the square of the precision, and far from underflow.
  constexpr double negligible = 0x1p-110;
  constexpr double least = 0x1p-300;
  const size_t n = lu.matrix.rows();
  const Var tiny = max(negligible * largest_pivot(lu), least);
  Lu nudged = lu;
  nudged.matrix = Dense(n, n);
  nudged.factors = tabulate(n, n, [&](size_t i, size_t j) {
    const Var entry = lu.factors(i, j);
    return i == j ? select(entry == 0, tiny, entry) : entry;
  });
  const Dense value = combine_pivots(nudged.factors, lu.sign, std::multiplies()) *
                      solve_transposed(nudged, identity(n));
  const Pattern entries = pattern_of(lu.matrix);
  return masked(with_rule_of(cofactors_kind(), with_value(lu, value)),
                pattern_of_solution(entries.transposed(), pattern_of(identity(n))));
}

class DeterminantKind final : public RuleKind {
 public:
  DeterminantKind() : RuleKind("determinant", 5) {}

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    return {costates[0](0, 0) * cofactors(lu_at(at))};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    if (tangents[0].is_blank()) return {};
    return {scalar(inner_product(tangents[0], cofactors(lu_at(at))))};
  }

 private:
  [[nodiscard]] bool fits(std::span<const Slot> in) const override {
    return holds_lu(in) && in[4].has_size(1, 1);
  }
};

class CofactorsKind final : public RuleKind {
 public:
  CofactorsKind() : RuleKind("cofactors", 5) {}

  /// Their Jacobian is a Hessian, and so its own transpose.
  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    return push_forward(at, costates);
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    if (tangents[0].is_blank()) return {};
    const Lu lu = lu_at(at);
    const Var largest = largest_pivot(lu);
    const Var smallest = combine_pivots(
        lu.factors, largest, [](Var least, Var pivot) { return min(least, abs(pivot)); });
    const Var met =
        require_above(smallest, least_pivot_ratio * largest, Requirement::regular_matrix);
    const Dense relative = solve_transposed(lu, tangents[0].transposed());
    const Dense& c = at.results[0];
    return {met * (inner_product(relative, identity(c.rows())) * c - times(relative, c))};
  }

 private:
  [[nodiscard]] bool fits(std::span<const Slot> in) const override {
    return holds_lu(in) && in[4].has_size(in[0].rows, in[0].rows);
  }
};

}  // namespace

const Kind& determinant_kind() {
  static const DeterminantKind kind;
  return kind;
}

const Kind& cofactors_kind() {
  static const CofactorsKind kind;
  return kind;
}

double pivot_ratio(const Lu& lu) {
  double smallest = std::numeric_limits<double>::infinity();
  double largest = 0;
  for (size_t i = 0; i < lu.factors.rows(); ++i) {
    smallest = std::min(smallest, std::abs(lu.factors(i, i).value()));
    largest = std::max(largest, std::abs(lu.factors(i, i).value()));
  }
  return largest == 0 && smallest == 0 ? 0 : smallest / largest;
}

Var determinant(const Lu& lu) {
  if (lu.matrix.rows() <= largest_expanded_determinant || pivot_ratio(lu) <= least_pivot_ratio) {
    return scalar_determinant(lu.matrix);
  }
  const Dense value = scalar(combine_pivots(lu.factors, lu.sign, std::multiplies()));
  return with_rule_of(determinant_kind(), with_value(lu, value))(0, 0);
}

}  // namespace costate::detail::matrix
