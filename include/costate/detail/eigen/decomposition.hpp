#pragma once

// What the decompositions on `Var` share. Each has the public members of Eigen's own.

#include <memory>
#include <mutex>
#include <optional>

#include "costate/detail/eigen/conversions.hpp"

namespace costate::detail {

/// A part of a decomposition that is recorded only if it is asked for.
template <class T>
class OnDemand {
 public:
  template <class Make>
  const T& get(Make make) const {
    const std::scoped_lock lock(state_->mutex);
    if (!state_->value) state_->value = make();
    return *state_->value;
  }

 private:
  /// Threads that record at once may share a decomposition of constants.
  struct State {
    std::mutex mutex;
    std::optional<T> value;
  };
  std::shared_ptr<State> state_ = std::make_shared<State>();
};

enum class Side { plain, transposed };

/// `Derived` has `solved(Side, const matrix::Dense&)`, `rows()` and `cols()`.
template <class Derived, class M>
class Decomposition {
 public:
  using MatrixType = M;
  using Scalar = Var;
  using RealScalar = Var;
  using Index = Eigen::Index;
  using StorageIndex = int;
  // NOLINTBEGIN(readability-identifier-naming): Eigen's names
  enum {
    RowsAtCompileTime = M::RowsAtCompileTime,
    ColsAtCompileTime = M::ColsAtCompileTime,
    MaxRowsAtCompileTime = M::MaxRowsAtCompileTime,
    MaxColsAtCompileTime = M::MaxColsAtCompileTime
  };
  // NOLINTEND(readability-identifier-naming)

  struct Transposed {
    const Derived& whole;

    template <class Rhs>
    [[nodiscard]] auto solve(const Eigen::MatrixBase<Rhs>& b) const {
      return from_dense<M::RowsAtCompileTime, Rhs::ColsAtCompileTime>(
          whole.solved(Side::transposed, to_dense(b.derived())));
    }
    [[nodiscard]] Index rows() const { return whole.cols(); }
    [[nodiscard]] Index cols() const { return whole.rows(); }
  };

  template <class Rhs>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Rhs>& b) const {
    return from_dense<M::ColsAtCompileTime, Rhs::ColsAtCompileTime>(
        derived().solved(Side::plain, to_dense(b.derived())));
  }
  [[nodiscard]] Transposed transpose() const { return {derived()}; }
  [[nodiscard]] Transposed adjoint() const { return {derived()}; }
  [[nodiscard]] const Derived& derived() const { return static_cast<const Derived&>(*this); }
  [[nodiscard]] Derived& derived() { return static_cast<Derived&>(*this); }

 protected:
  /// Eigen's estimate, with its guards.
  [[nodiscard]] Var reciprocal_condition(const matrix::Dense& a) const {
    Var norm;
    for (Index j = 0; j < derived().cols(); ++j)
      norm = max(norm, from_dense(a).col(j).cwiseAbs().sum());
    return Eigen::internal::rcond_estimate_helper(norm, derived());
  }
};

/// Whether `holds(entry)` for each entry, with one guard.
template <class Vector, class Holds>
bool holds_for_all(const Vector& entries, Holds holds) {
  Condition all(1);
  for (Eigen::Index i = 0; i < entries.size(); ++i) all = all && holds(entries(i));
  return all;
}

/// The symmetric matrix that has that triangle.
template <int UpLo, class Expression>
matrix::Dense to_symmetric(const Expression& a) {
  return matrix::symmetric(UpLo == Eigen::Lower ? to_dense(a) : to_dense(a).transposed());
}

}  // namespace costate::detail

// Eigen 5 gave some decompositions a further parameter.
#if EIGEN_MAJOR_VERSION >= 5
#define COSTATE_SINCE_EIGEN_5(...) , __VA_ARGS__
#else
#define COSTATE_SINCE_EIGEN_5(...)
#endif
