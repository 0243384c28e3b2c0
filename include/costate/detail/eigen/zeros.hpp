#pragma once

// The other places where Eigen skips work on a value of 0, and so would lose its derivative.

#include "costate/detail/eigen/traits.hpp"

namespace costate::detail {

// Householder reflections, and so each QR that pivots. `makeHouseholder` cannot be replaced, and
// gives up if
//
//     tail_squared_norm <= tiny && abs2(imag(head)) <= tiny
//
// The two types below carry `head` through that condition, so that it holds only if the tail is a
// constant or the head is 0 too. Otherwise the general formula is right for a tail of zeros.

/// The imaginary part of a `Var`, which is 0.
struct ImaginaryPart : Var {
  Var whole;
};

/// That an imaginary part is at most `bound`.
struct IsReal {
  Var whole;
  Var bound;

  operator bool() const { return Var(0) <= bound; }
};

inline IsReal operator<=(const ImaginaryPart& part, Var bound) { return {part.whole, bound}; }

inline Condition operator&&(Condition has_no_tail, const IsReal& head) {
  if (has_no_tail.indicator().is_constant()) return has_no_tail;
  return has_no_tail && head.whole * head.whole <= head.bound;
}

/// Substitution by the columns of a sparse triangle.
template <class Triangle, class Unknowns, int Mode>
struct VarSparseSolver {
  static void run(const Triangle& triangle, Unknowns& x) {
    using Entries = Eigen::internal::evaluator<Triangle>;
    constexpr bool forward = (Mode & Eigen::Lower) != 0;
    const Entries entries(triangle);
    for (Eigen::Index j = 0; j < x.cols(); ++j) {
      for (Eigen::Index done = 0; done < x.rows(); ++done) {
        const Eigen::Index k = forward ? done : x.rows() - 1 - done;
        Var& unknown = x.coeffRef(k, j);
        if (is_always_zero(unknown)) continue;
        for (typename Entries::InnerIterator entry(entries, k); entry; ++entry) {
          if ((Mode & Eigen::UnitDiag) == 0 && entry.index() == k) unknown /= entry.value();
        }
        for (typename Entries::InnerIterator entry(entries, k); entry; ++entry) {
          if (forward ? entry.index() > k : entry.index() < k) {
            x.coeffRef(entry.index(), j) -= unknown * entry.value();
          }
        }
      }
    }
  }
};

}  // namespace costate::detail

namespace Eigen::internal {

template <>
struct imag_retval<costate::Var> {
  using type = costate::detail::ImaginaryPart;
};
template <>
struct imag_impl<costate::Var> {
  static costate::detail::ImaginaryPart run(costate::Var x) { return {{}, x}; }
};
template <>
struct abs2_retval<costate::detail::ImaginaryPart> : imag_retval<costate::Var> {};
template <>
struct abs2_impl<costate::detail::ImaginaryPart> {
  static costate::detail::ImaginaryPart run(costate::detail::ImaginaryPart x) { return x; }
};

/// `sparseView` and `prune` compare with 0 to find the zeros. Only a constant is one.
template <>
struct scalar_fuzzy_impl<costate::Var> : scalar_fuzzy_default_impl<costate::Var, false, false> {
  template <class Reference>
  // NOLINTNEXTLINE(readability-identifier-naming): Eigen's name
  static bool isMuchSmallerThan(const costate::Var& x, const Reference& y,
                                const costate::Var& precision) {
    if (!x.is_constant() && costate::detail::is_always_zero(y)) return false;
    return scalar_fuzzy_default_impl::isMuchSmallerThan(x, y, precision);
  }
};

/// Eigen updates a Cholesky factor by rotations, and omits those of angle 0.
template <>
template <class Factor, class Column>
Index llt_inplace<costate::Var, Lower>::rankUpdate(Factor& mat, const Column& vec,
                                                   const costate::Var& sigma) {
  Matrix<costate::Var, Dynamic, 1> rest = vec;
  for (Index j = 0; j < mat.cols(); ++j) {
    const costate::Var pivot = mat(j, j);
    const costate::Var square = pivot * pivot + sigma * rest[j] * rest[j];
    if (square <= 0) return j;
    mat(j, j) = sqrt(square);
    const costate::Var growth = mat(j, j) / pivot;
    const costate::Var ratio = rest[j] / pivot;
    for (Index i = j + 1; i < mat.rows(); ++i) {
      mat(i, j) = (mat(i, j) + sigma * ratio * rest[i]) / growth;
      rest[i] = growth * rest[i] - ratio * mat(i, j);
    }
  }
  return -1;
}

// Declared here, so that <Eigen/Sparse> need not be included.
template <class Lhs, class Rhs, int Mode, int UpLo, int StorageOrder>
struct sparse_solve_triangular_selector;  // NOLINT(readability-identifier-naming)

template <class Lhs, costate::detail::OfVar Rhs, int Mode>
struct sparse_solve_triangular_selector<Lhs, Rhs, Mode, Lower, ColMajor>
    : costate::detail::VarSparseSolver<Lhs, Rhs, Mode> {};

template <class Lhs, costate::detail::OfVar Rhs, int Mode>
struct sparse_solve_triangular_selector<Lhs, Rhs, Mode, Upper, ColMajor>
    : costate::detail::VarSparseSolver<Lhs, Rhs, Mode> {};

}  // namespace Eigen::internal
