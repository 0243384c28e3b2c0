#pragma once

// Matrix steps in place of Eigen's blocked products and triangular solves. Those cannot mix `Var`
// with `double`, may run on other threads, and skip entries whose value is 0.

#include "costate/detail/eigen/conversions.hpp"

namespace costate::detail {

/// `sum += factor * term`, in as few steps as it takes.
inline void add_scaled(Var& sum, Var factor, Var term) {
  if (is_always_zero(factor) || is_always_zero(term)) return;
  if (factor.is_constant() && factor.value() == -1) {
    sum = is_always_zero(sum) ? -term : sum - term;
    return;
  }
  if (!factor.is_constant() || factor.value() != 1) term *= factor;
  sum = is_always_zero(sum) ? term : sum + term;
}

template <class Destination>
void add_scaled(Destination& destination, Var factor, const matrix::Dense& terms) {
  const EntryOf term{terms};
  for (Eigen::Index j = 0; j < destination.cols(); ++j) {
    for (Eigen::Index i = 0; i < destination.rows(); ++i)
      add_scaled(destination.coeffRef(i, j), factor, term(i, j));
  }
}

/// Eigen's interface to a product, which `Multiply::of(lhs, rhs)` records.
template <class Lhs, class Rhs, class Multiply>
struct VarProduct {
  // NOLINTBEGIN(readability-identifier-naming): Eigen's names
  template <class Destination>
  static void evalTo(Destination& destination, const Lhs& lhs, const Rhs& rhs) {
    const matrix::Dense product = Multiply::of(lhs, rhs);
    destination.setZero();
    add_scaled(destination, 1, product);
  }
  template <class Destination>
  static void addTo(Destination& destination, const Lhs& lhs, const Rhs& rhs) {
    add_scaled(destination, 1, Multiply::of(lhs, rhs));
  }
  template <class Destination>
  static void subTo(Destination& destination, const Lhs& lhs, const Rhs& rhs) {
    add_scaled(destination, -1, Multiply::of(lhs, rhs));
  }
  template <class Destination>
  static void scaleAndAddTo(Destination& destination, const Lhs& lhs, const Rhs& rhs, Var factor) {
    add_scaled(destination, factor, Multiply::of(lhs, rhs));
  }
  // NOLINTEND(readability-identifier-naming)
};

/// Either factor may be a triangular or symmetric view.
struct MultiplyDense {
  template <class Lhs, class Rhs>
  static matrix::Dense of(const Lhs& lhs, const Rhs& rhs,
                          matrix::Shape part = matrix::Shape::full) {
    const matrix::Dense left = to_dense(lhs);
    return matrix::multiply(left, to_dense(rhs), part);
  }
};

/// Overwrites `x` with the solution of T X = x, or of X T = x.
template <class Triangle, class Unknowns, int Side, int Mode>
struct VarTriangularSolver {
  static void run(const Triangle& triangle, Unknowns& x) {
    constexpr matrix::Shape shape = shape_of_mode(Mode);
    matrix::Dense t = to_dense(triangle);
    if ((Mode & Eigen::UnitDiag) != 0) t = matrix::triangle(t, shape, matrix::Diagonal::ones);
    const matrix::Dense b = to_dense(x);
    const matrix::Dense solution =
        Side == Eigen::OnTheLeft
            ? matrix::solve_triangle(t, shape, b)
            : matrix::solve_triangle(t.transposed(), mirrored(shape), b.transposed()).transposed();
    x.setZero();
    add_scaled(x, 1, solution);
  }
};

}  // namespace costate::detail

// NOLINTBEGIN(bugprone-macro-parentheses)
#define COSTATE_PRODUCT(LhsShape, RhsShape, Multiply, tag, ...)         \
  template <class Lhs, class Rhs __VA_OPT__(, ) __VA_ARGS__>            \
    requires costate::detail::OfVar<Lhs> || costate::detail::OfVar<Rhs> \
  struct generic_product_impl<Lhs, Rhs, LhsShape, RhsShape, tag>        \
      : costate::detail::VarProduct<Lhs, Rhs, costate::detail::Multiply> {};
// NOLINTEND(bugprone-macro-parentheses)

namespace Eigen {
namespace internal {

COSTATE_PRODUCT(DenseShape, DenseShape, MultiplyDense, GemmProduct)
COSTATE_PRODUCT(DenseShape, DenseShape, MultiplyDense, GemvProduct)
COSTATE_PRODUCT(TriangularShape, DenseShape, MultiplyDense, Tag, int Tag)
COSTATE_PRODUCT(DenseShape, TriangularShape, MultiplyDense, Tag, int Tag)
COSTATE_PRODUCT(SelfAdjointShape, DenseShape, MultiplyDense, Tag, int Tag)
COSTATE_PRODUCT(DenseShape, SelfAdjointShape, MultiplyDense, Tag, int Tag)

template <class Lhs, costate::detail::OfVar Rhs, int Side, int Mode>
struct triangular_solver_selector<Lhs, Rhs, Side, Mode, NoUnrolling, 1>
    : costate::detail::VarTriangularSolver<Lhs, Rhs, Side, Mode> {};

template <class Lhs, costate::detail::OfVar Rhs, int Side, int Mode>
struct triangular_solver_selector<Lhs, Rhs, Side, Mode, NoUnrolling, Dynamic>
    : costate::detail::VarTriangularSolver<Lhs, Rhs, Side, Mode> {};

}  // namespace internal

/// `selfadjointView().rankUpdate(u, factor)`
template <costate::detail::OfVar Sum, class U, int UpLo>
struct selfadjoint_product_selector<Sum, U, UpLo, false> {
  static void run(Sum& sum, const U& u, const costate::Var& factor) {
    using namespace costate::detail;
    const matrix::Dense entries = to_dense(u);
    add_scaled(sum, factor, matrix::multiply(entries, entries.transposed(), shape_of_mode(UpLo)));
  }
};

}  // namespace Eigen
