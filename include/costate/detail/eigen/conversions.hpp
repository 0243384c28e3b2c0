#pragma once

// Between Eigen's matrices and those of the matrix steps.

#include <type_traits>
#include <vector>

#include "costate/detail/eigen/traits.hpp"
#include "costate/detail/matrix_steps.hpp"

namespace costate::detail {

/// A matrix that owns its entries, and not a `Map` or a `Ref`.
template <class M>
concept PlainOfVar = OfVar<M> && std::same_as<M, typename M::PlainObject>;

/// The matrix types that Eigen's own decomposition still serves. They are how it can be reached.
template <class M>
concept IsUnaligned = (int(M::Options) & int(Eigen::DontAlign)) != 0;
template <class M>
using Unaligned = Eigen::Matrix<typename M::Scalar, M::RowsAtCompileTime, M::ColsAtCompileTime,
                                int(M::Options) | int(Eigen::DontAlign), M::MaxRowsAtCompileTime,
                                M::MaxColsAtCompileTime>;

constexpr matrix::Shape shape_of_mode(int mode) {
  return (mode & Eigen::Lower) != 0 ? matrix::Shape::lower : matrix::Shape::upper;
}

/// Evaluates any dense expression or view, of `Var` or `double`, in the order that it is stored in.
template <class Expression>
matrix::Dense to_dense(const Expression& expression) {
  using Scalar = typename Expression::Scalar;
  constexpr bool is_by_rows =
      (Eigen::internal::traits<Expression>::Flags & Eigen::RowMajorBit) != 0;
  const Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic,
                      is_by_rows ? Eigen::RowMajor : Eigen::ColMajor>& plain = expression;
  const auto inner = static_cast<std::size_t>(plain.innerSize());
  const auto outer = static_cast<std::size_t>(plain.outerSize());
  matrix::Dense stored;
  if constexpr (std::same_as<Scalar, double>) {
    stored = {inner, outer, plain.data()};
  } else {
    stored = {inner, outer, std::vector<Var>(plain.data(), plain.data() + plain.size())};
  }
  return is_by_rows ? stored.transposed() : stored;
}

struct EntryOf {
  matrix::Dense entries;

  Var operator()(Eigen::Index i, Eigen::Index j) const {
    return entries(static_cast<std::size_t>(i), static_cast<std::size_t>(j));
  }
  Var operator()(Eigen::Index k) const {
    const auto rows = static_cast<Eigen::Index>(entries.rows());
    return (*this)(k % rows, k / rows);
  }
};

/// An expression that holds its entries. So, like Eigen's own, it may be part of one that is
/// `auto`.
template <int Rows = Eigen::Dynamic, int Columns = Eigen::Dynamic>
auto from_dense(const matrix::Dense& a) {
  return Eigen::Matrix<Var, Rows, Columns>::NullaryExpr(
      static_cast<Eigen::Index>(a.rows()), static_cast<Eigen::Index>(a.columns()), EntryOf{a});
}

/// The same with the sizes that the type `Like` has at compile time.
template <class Like>
auto from_dense_like(const matrix::Dense& a) {
  return from_dense<Like::RowsAtCompileTime, Like::ColsAtCompileTime>(a);
}

}  // namespace costate::detail

template <>
struct Eigen::internal::functor_has_linear_access<costate::detail::EntryOf> {
  enum { ret = 1 };
};
