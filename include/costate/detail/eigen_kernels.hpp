#pragma once

// Plain loops in place of Eigen's blocked products and triangular solves. Those cannot mix `Var`
// with `double`, may run on other threads, and skip entries whose value is 0.

#include <type_traits>

#include "costate/detail/eigen_traits.hpp"

namespace costate::detail {

/// `sum += a * b`, in as few steps as it takes.
inline void add_product(Var& sum, Var a, Var b) {
  if (is_always_zero(a) || is_always_zero(b)) return;
  sum = is_always_zero(sum) ? a * b : sum + a * b;
}

/// Eigen's interface to a product, of which either factor may be a triangular or symmetric view.
template <class Lhs, class Rhs>
class VarProduct {
 public:
  // NOLINTBEGIN(readability-identifier-naming): Eigen's names
  template <class Destination>
  static void evalTo(Destination& destination, const Lhs& lhs, const Rhs& rhs) {
    multiply(lhs, rhs, [&](auto i, auto j, Var entry) { destination.coeffRef(i, j) = entry; });
  }
  template <class Destination>
  static void addTo(Destination& destination, const Lhs& lhs, const Rhs& rhs) {
    multiply(lhs, rhs, [&](auto i, auto j, Var entry) { destination.coeffRef(i, j) += entry; });
  }
  template <class Destination>
  static void subTo(Destination& destination, const Lhs& lhs, const Rhs& rhs) {
    multiply(lhs, rhs, [&](auto i, auto j, Var entry) { destination.coeffRef(i, j) -= entry; });
  }
  template <class Destination>
  static void scaleAndAddTo(Destination& destination, const Lhs& lhs, const Rhs& rhs, Var factor) {
    multiply(lhs, rhs, [&](auto i, auto j, Var entry) {
      add_product(destination.coeffRef(i, j), factor, entry);
    });
  }
  // NOLINTEND(readability-identifier-naming)

 private:
  template <class Factor>
  using Dense = Eigen::Matrix<typename Factor::Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  template <class Store>
  static void multiply(const Lhs& lhs, const Rhs& rhs, Store store) {
    const Dense<Lhs>& left = lhs;
    const Dense<Rhs>& right = rhs;
    for (Eigen::Index j = 0; j < right.cols(); ++j) {
      for (Eigen::Index i = 0; i < left.rows(); ++i) {
        Var sum;
        for (Eigen::Index k = 0; k < left.cols(); ++k) add_product(sum, left(i, k), right(k, j));
        store(i, j, sum);
      }
    }
  }
};

/// Overwrites `x` with the solution of T X = x, or of X T = x, by substitution.
template <class Triangle, class Unknowns, int Side, int Mode>
struct VarTriangularSolver {
  static void run(const Triangle& triangle, Unknowns& x) {
    constexpr bool transposed = Side == Eigen::OnTheRight;
    constexpr bool forward = ((Mode & Eigen::Lower) != 0) != transposed;
    const Eigen::internal::evaluator<std::remove_const_t<Triangle>> entries(triangle);
    const auto entry = [&](Eigen::Index i, Eigen::Index k) -> Var {
      return transposed ? entries.coeff(k, i) : entries.coeff(i, k);
    };
    const Eigen::Index n = triangle.rows();
    for (Eigen::Index j = 0; j < (transposed ? x.rows() : x.cols()); ++j) {
      const auto unknown = [&](Eigen::Index i) -> Var& {
        return transposed ? x.coeffRef(j, i) : x.coeffRef(i, j);
      };
      for (Eigen::Index done = 0; done < n; ++done) {
        const Eigen::Index i = forward ? done : n - 1 - done;
        const Eigen::Index first = forward ? 0 : i + 1;
        Var known;
        for (Eigen::Index k = first; k < first + done; ++k) {
          add_product(known, entry(i, k), unknown(k));
        }
        if (!is_always_zero(known)) unknown(i) -= known;
        if ((Mode & Eigen::UnitDiag) == 0 && !is_always_zero(unknown(i))) unknown(i) /= entry(i, i);
      }
    }
  }
};

}  // namespace costate::detail

namespace Eigen::internal {

// NOLINTBEGIN(bugprone-macro-parentheses)
#define COSTATE_PRODUCT(LhsShape, RhsShape, tag, ...)                   \
  template <class Lhs, class Rhs __VA_OPT__(, ) __VA_ARGS__>            \
    requires costate::detail::OfVar<Lhs> || costate::detail::OfVar<Rhs> \
  struct generic_product_impl<Lhs, Rhs, LhsShape, RhsShape, tag>        \
      : costate::detail::VarProduct<Lhs, Rhs> {};
// NOLINTEND(bugprone-macro-parentheses)
COSTATE_PRODUCT(DenseShape, DenseShape, GemmProduct)
COSTATE_PRODUCT(DenseShape, DenseShape, GemvProduct)
COSTATE_PRODUCT(TriangularShape, DenseShape, Tag, int Tag)
COSTATE_PRODUCT(DenseShape, TriangularShape, Tag, int Tag)
COSTATE_PRODUCT(SelfAdjointShape, DenseShape, Tag, int Tag)
COSTATE_PRODUCT(DenseShape, SelfAdjointShape, Tag, int Tag)
#undef COSTATE_PRODUCT

template <class Lhs, costate::detail::OfVar Rhs, int Side, int Mode>
struct triangular_solver_selector<Lhs, Rhs, Side, Mode, NoUnrolling, 1>
    : costate::detail::VarTriangularSolver<Lhs, Rhs, Side, Mode> {};

template <class Lhs, costate::detail::OfVar Rhs, int Side, int Mode>
struct triangular_solver_selector<Lhs, Rhs, Side, Mode, NoUnrolling, Dynamic>
    : costate::detail::VarTriangularSolver<Lhs, Rhs, Side, Mode> {};

}  // namespace Eigen::internal
