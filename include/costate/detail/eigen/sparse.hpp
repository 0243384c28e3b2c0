#pragma once

// Sparse products and solves. Eigen's classes are only declared here, so that <Eigen/Sparse> need
// not be included, and may come before or after.

#include <algorithm>
#include <cmath>

#include "costate/detail/eigen/decomposition.hpp"
#include "costate/detail/eigen/products.hpp"

// NOLINTBEGIN(readability-identifier-naming): Eigen's names
namespace Eigen {

struct SparseShape;
template <class>
class SparseMatrixBase;
template <class>
class IterativeSolverBase;
template <class, int, class>
class SimplicialLLT;
template <class, int, class>
class SimplicialLDLT;
template <class, class>
class SparseLU;
template <class, int, class>
class ConjugateGradient;
template <class, int, class>
class MINRES;
template <class, class>
class BiCGSTAB;
template <class, class>
class GMRES;
template <class, class>
class LeastSquaresConjugateGradient;

}  // namespace Eigen

namespace costate::detail {

/// With `Lower` or `Upper` alone, the symmetric matrix that has that triangle.
template <int UpLo = Eigen::Lower | Eigen::Upper, class Expression>
matrix::Sparse to_sparse(const Expression& a) {
  matrix::Sparse sparse{static_cast<std::size_t>(a.rows()), static_cast<std::size_t>(a.cols()), {}};
  const auto add = [&](Eigen::Index row, Eigen::Index column, Var value) {
    const auto i = static_cast<std::size_t>(row);
    const auto j = static_cast<std::size_t>(column);
    constexpr bool is_mirrored = UpLo != (Eigen::Lower | Eigen::Upper);
    if (is_mirrored && !holds(shape_of_mode(UpLo), i, j)) return;
    sparse.entries.push_back({i, j, value});
    if (is_mirrored && i != j) sparse.entries.push_back({j, i, value});
  };
  const Eigen::internal::evaluator<Expression> entries(a);
  for (Eigen::Index outer = 0; outer < a.outerSize(); ++outer) {
    if constexpr (std::same_as<typename Expression::StorageKind, Eigen::Dense>) {
      for (Eigen::Index inner = 0; inner < a.innerSize(); ++inner) {
        const auto [i, j] =
            Expression::IsRowMajor ? std::pair(outer, inner) : std::pair(inner, outer);
        add(i, j, entries.coeff(i, j));
      }
    } else {
      using Iterator = typename Eigen::internal::evaluator<Expression>::InnerIterator;
      for (Iterator entry(entries, outer); entry; ++entry)
        add(entry.row(), entry.col(), entry.value());
    }
  }
  return sparse;
}

struct MultiplySparseByDense {
  template <class Lhs, class Rhs>
  static matrix::Dense of(const Lhs& lhs, const Rhs& rhs) {
    matrix::Sparse left = to_sparse(lhs);
    return multiply(std::move(left), to_dense(rhs));
  }
};

struct MultiplyDenseBySparse {
  template <class Lhs, class Rhs>
  static matrix::Dense of(const Lhs& lhs, const Rhs& rhs) {
    const matrix::Dense left = to_dense(lhs);
    return multiply(to_sparse(rhs).transposed(), left.transposed()).transposed();
  }
};

/// An ordering or a preconditioner that marks a solver as Eigen's own.
template <class Parameter>
struct AsInEigen : Parameter {
  using Parameter::Parameter;
  using IsAsInEigen = void;
};

/// A solver that takes no operator in place of a matrix, and is not marked.
template <class M, class Parameter>
concept ServedBySteps = OfVar<M> && requires(const M& a) { a.coeff(0, 0); } &&
                        !requires { typename Parameter::IsAsInEigen; };

/// A solve is one step. The factors are Eigen's own, in scalar steps, if they are asked for.
template <class Derived, class Own, class M, int UpLo, matrix::Symmetry Assumed>
class VarSparseDecomposition : public Decomposition<Derived, M> {
 public:
  using StorageIndex = typename M::StorageIndex;

  VarSparseDecomposition() = default;
  explicit VarSparseDecomposition(const M& a) : a_(a) {}

  Derived& compute(const M& a) {
    a_ = a;
    own_ = {};
    return this->derived();
  }
  void analyzePattern(const M&) {}
  void factorize(const M& a) { compute(a); }
  Derived& setShift(const Var& offset, const Var& scale = 1) {
    shift_ = {offset, scale};
    return this->derived();
  }
  void setPivotThreshold(const Var&) {}
  void isSymmetric(bool) {}

  using VarSparseDecomposition::Decomposition::solve;
  template <class Rhs>
  [[nodiscard]] auto solve(const Eigen::SparseMatrixBase<Rhs>& b) const {
    return solve(b.toDense()).sparseView();
  }

  /// With a guard. The step that finds out shares its factors with a solve for one right side.
  [[nodiscard]] Eigen::ComputationInfo info() const {
    const auto order = static_cast<std::size_t>(rows());
    const matrix::Dense ones(order, 1, std::vector<Var>(order, 1));
    return order == 0 || isfinite(solved(Side::plain, ones)(0, 0)) ? Eigen::Success
                                                                   : Eigen::NumericalIssue;
  }
  [[nodiscard]] Eigen::Index rows() const { return a_.rows(); }
  [[nodiscard]] Eigen::Index cols() const { return a_.cols(); }

#define COSTATE_OF_OWN(name) \
  [[nodiscard]] decltype(auto) name() const { return own().name(); }
  COSTATE_OF_OWN(matrixL)
  COSTATE_OF_OWN(matrixU)
  COSTATE_OF_OWN(vectorD)
  COSTATE_OF_OWN(determinant)
  COSTATE_OF_OWN(absDeterminant)
  COSTATE_OF_OWN(logAbsDeterminant)
  COSTATE_OF_OWN(signDeterminant)
  COSTATE_OF_OWN(permutationP)
  COSTATE_OF_OWN(permutationPinv)
  COSTATE_OF_OWN(rowsPermutation)
  COSTATE_OF_OWN(colsPermutation)
  COSTATE_OF_OWN(lastErrorMessage)
  COSTATE_OF_OWN(nnzL)
  COSTATE_OF_OWN(nnzU)
#undef COSTATE_OF_OWN

  [[nodiscard]] matrix::Dense solved(Side side, const matrix::Dense& b) const {
    matrix::Sparse a = to_sparse<UpLo>(shifted());
    return matrix::solve(side == Side::plain ? std::move(a) : std::move(a).transposed(), Assumed,
                         b);
  }

 private:
  [[nodiscard]] M shifted() const {
    M a = a_;
    for (Eigen::Index i = 0; shift_ && i < a.rows(); ++i)
      a.coeffRef(i, i) = shift_->first + shift_->second * a.coeff(i, i);
    a.makeCompressed();
    return a;
  }

  [[nodiscard]] Own& own() const {
    return *own_.get([&] { return std::make_shared<Own>(shifted()); });
  }

  M a_;
  std::optional<std::pair<Var, Var>> shift_;
  OnDemand<std::shared_ptr<Own>> own_;
};

/// An iteration that converges is a solve, and is recorded as one: its own derivative need not have
/// converged with it. One that is cut short, or has a singular matrix, is recorded as it runs.
template <class Derived, class Own, int UpLo, matrix::Symmetry Assumed>
class VarIterativeSolver : public Own {
  using Base = Eigen::IterativeSolverBase<Own>;

 public:
  using Own::Own;

#define COSTATE_SETTER(name)                           \
  template <class Argument>                            \
  Derived& name(const Argument& argument) {            \
    return static_cast<Derived&>(Own::name(argument)); \
  }
  COSTATE_SETTER(compute)
  COSTATE_SETTER(analyzePattern)
  COSTATE_SETTER(factorize)
  COSTATE_SETTER(setTolerance)
  COSTATE_SETTER(setMaxIterations)
#undef COSTATE_SETTER

  template <class Rhs>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Rhs>& b) const {
    return solveWithGuess(b, Entries::Zero(this->cols(), b.cols()));
  }
  template <class Rhs>
  [[nodiscard]] auto solve(const Eigen::SparseMatrixBase<Rhs>& b) const {
    return solve(b.toDense()).sparseView();
  }
  template <class Rhs, class Guess>
  [[nodiscard]] auto solveWithGuess(const Eigen::MatrixBase<Rhs>& b, const Guess& guess) const {
    return from_dense<Own::ColsAtCompileTime, Rhs::ColsAtCompileTime>(
        solved(b.template cast<Var>(), guess.template cast<Var>()));
  }

  [[nodiscard]] Eigen::ComputationInfo info() const {
    return outcome_ ? outcome_->info : Own::info();
  }
  [[nodiscard]] Eigen::Index iterations() const {
    return outcome_ ? outcome_->iterations : Own::iterations();
  }
  [[nodiscard]] Var error() const { return outcome_ ? outcome_->error : Own::error(); }

 private:
  /// Of the iteration at the recorded point, where a solve has taken its place.
  struct Outcome {
    Eigen::ComputationInfo info;
    Eigen::Index iterations;
    Var error;
  };
  using Entries = Eigen::Matrix<Var, Eigen::Dynamic, Eigen::Dynamic>;

  [[nodiscard]] matrix::Dense solved(const Entries& b, const Entries& guess) const {
    const auto constant = [](const Var& x) { return Var(x.value()); };
    const typename Own::MatrixType values = Base::matrix().unaryExpr(constant);
    Own trial(values);
    trial.setTolerance(constant(this->tolerance())).setMaxIterations(this->maxIterations());
    const Entries reached =
        trial.solveWithGuess(Entries(b.unaryExpr(constant)), Entries(guess.unaryExpr(constant)));
    if (values.rows() >= values.cols()) {
      matrix::Dense direct = matrix::solve(to_sparse<UpLo>(Base::matrix()), Assumed, to_dense(b));
      // A small residual allows a larger error, by the condition of the matrix.
      const double allowed =
          std::max(1e-6, trial.info() == Eigen::Success ? 100 * trial.tolerance().value() : 0);
      if ((from_dense(values_of(direct)) - reached).norm() <= allowed * reached.norm()) {
        outcome_ = {trial.info(), trial.iterations(), trial.error()};
        return direct;
      }
    }
    outcome_.reset();
    return to_dense(Entries(Own::solveWithGuess(b, guess)));
  }

  mutable std::optional<Outcome> outcome_;
};

}  // namespace costate::detail

namespace Eigen {

namespace internal {
COSTATE_PRODUCT(SparseShape, DenseShape, MultiplySparseByDense, Tag, int Tag)
COSTATE_PRODUCT(DenseShape, SparseShape, MultiplyDenseBySparse, Tag, int Tag)
}  // namespace internal

// NOLINTBEGIN(bugprone-macro-parentheses)
#define COSTATE_SYMMETRIC_SOLVER(Name, Base, ...)                                                  \
  template <class M, int UpLo_, class P>                                                           \
    requires costate::detail::ServedBySteps<M, P>                                                  \
  class Name<M, UpLo_, P>                                                                          \
      : public costate::detail::Base<Name<M, UpLo_, P>,                                            \
                                     Name<M, UpLo_, costate::detail::AsInEigen<P>>, __VA_ARGS__> { \
   public:                                                                                         \
    using Name::Base::Base;                                                                        \
  };
#define COSTATE_GENERAL_SOLVER(Name, Base, ...)                                          \
  template <class M, class P>                                                            \
    requires costate::detail::ServedBySteps<M, P>                                        \
  class Name<M, P>                                                                       \
      : public costate::detail::Base<Name<M, P>, Name<M, costate::detail::AsInEigen<P>>, \
                                     __VA_ARGS__ __VA_OPT__(, ) Lower | Upper,           \
                                     costate::detail::matrix::Symmetry::none> {          \
   public:                                                                               \
    using Name::Base::Base;                                                              \
  };
// NOLINTEND(bugprone-macro-parentheses)
COSTATE_SYMMETRIC_SOLVER(SimplicialLLT, VarSparseDecomposition, M, UpLo_,
                         costate::detail::matrix::Symmetry::definite)
COSTATE_SYMMETRIC_SOLVER(SimplicialLDLT, VarSparseDecomposition, M, UpLo_,
                         costate::detail::matrix::Symmetry::symmetric)
COSTATE_SYMMETRIC_SOLVER(ConjugateGradient, VarIterativeSolver, UpLo_,
                         costate::detail::matrix::Symmetry::symmetric)
COSTATE_SYMMETRIC_SOLVER(MINRES, VarIterativeSolver, UpLo_, costate::detail::matrix::Symmetry::none)
COSTATE_GENERAL_SOLVER(SparseLU, VarSparseDecomposition, M)
COSTATE_GENERAL_SOLVER(BiCGSTAB, VarIterativeSolver)
COSTATE_GENERAL_SOLVER(GMRES, VarIterativeSolver)
COSTATE_GENERAL_SOLVER(LeastSquaresConjugateGradient, VarIterativeSolver)
#undef COSTATE_SYMMETRIC_SOLVER
#undef COSTATE_GENERAL_SOLVER

}  // namespace Eigen
// NOLINTEND(readability-identifier-naming)
