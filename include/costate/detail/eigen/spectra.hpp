#pragma once

// The symmetric eigen-decomposition, the SVD and the exponential. Eigen's own iterate until entries
// are negligible, which says nothing of their derivatives.

#include <algorithm>
#include <limits>

#include "costate/detail/eigen/decomposition.hpp"

// NOLINTBEGIN(readability-identifier-naming): Eigen's names
namespace costate::detail {

template <class Derived, class M, int Options, matrix::SvdMethod Method>
class VarSvd : public Decomposition<Derived, M> {
  template <int Size>
  using Square = Eigen::Matrix<Var, Size,
                               Eigen::Dynamic == Size ||
                                       (Options & (Eigen::ComputeThinU | Eigen::ComputeThinV)) != 0
                                   ? Eigen::Dynamic
                                   : Size>;

 public:
  using MatrixUType = Square<M::RowsAtCompileTime>;
  using MatrixVType = Square<M::ColsAtCompileTime>;
  using SingularValuesType = typename Eigen::internal::plain_diag_type<M>::type;

  VarSvd() = default;
  VarSvd(Eigen::Index, Eigen::Index, unsigned options = Options) : options_(options) {}
  template <class Input>
  explicit VarSvd(const Eigen::EigenBase<Input>& a, unsigned options = Options) {
    set(a, options);
  }

  template <class Input>
  Derived& compute(const Eigen::EigenBase<Input>& a, unsigned options) {
    set(a, options);
    return this->derived();
  }
  template <class Input>
  Derived& compute(const Eigen::EigenBase<Input>& a) {
    return compute(a, options_);
  }

  [[nodiscard]] const SingularValuesType& singularValues() const { return parts().values; }
  [[nodiscard]] const MatrixUType& matrixU() const { return parts().u; }
  [[nodiscard]] const MatrixVType& matrixV() const { return parts().v; }
  [[nodiscard]] bool computeU() const {
    return (options_ & (Eigen::ComputeFullU | Eigen::ComputeThinU)) != 0;
  }
  [[nodiscard]] bool computeV() const {
    return (options_ & (Eigen::ComputeFullV | Eigen::ComputeThinV)) != 0;
  }

  [[nodiscard]] Eigen::Index nonzeroSingularValues() const {
    return count_from(std::numeric_limits<double>::denorm_min());
  }
  [[nodiscard]] Eigen::Index rank() const {
    if (shorter_side() == 0) return 0;
    return count_from(max(threshold() * singularValues()(0), std::numeric_limits<double>::min()));
  }
  [[nodiscard]] Var threshold() const { return threshold_.value_or(rounding()); }
  Derived& setThreshold(const Var& threshold) {
    threshold_ = threshold;
    return this->derived();
  }
  Derived& setThreshold(Eigen::Default_t) {
    threshold_.reset();
    return this->derived();
  }
  void setSwitchSize(int) {}

  [[nodiscard]] Eigen::ComputationInfo info() const {
    return shorter_side() == 0 || isfinite(singularValues()(0)) ? Eigen::Success
                                                                : Eigen::InvalidInput;
  }
  [[nodiscard]] Eigen::Index rows() const { return static_cast<Eigen::Index>(a_.rows()); }
  [[nodiscard]] Eigen::Index cols() const { return static_cast<Eigen::Index>(a_.columns()); }

  [[nodiscard]] matrix::Dense solved(Side side, const matrix::Dense& b) const {
    const matrix::Dense inverse = pseudo_inverse();
    return multiply(side == Side::plain ? inverse : inverse.transposed(), b);
  }

 private:
  struct Parts {
    SingularValuesType values;
    MatrixUType u;
    MatrixVType v;
  };

  template <class Input>
  void set(const Eigen::EigenBase<Input>& a, unsigned options) {
    a_ = to_dense(M(a.derived()));
    options_ = options;
    parts_ = {};
    inverse_ = {};
  }

  [[nodiscard]] const Parts& parts() const {
    return parts_.get([&] {
      const matrix::Svd svd = factorise_svd(a_, Method);
      Parts all{from_dense_like<SingularValuesType>(svd.values), {}, {}};
      if (computeU())
        all.u = from_dense((options_ & Eigen::ComputeFullU) != 0 ? completed(svd.u) : svd.u);
      if (computeV())
        all.v = from_dense((options_ & Eigen::ComputeFullV) != 0 ? completed(svd.v) : svd.v);
      return all;
    });
  }

  [[nodiscard]] Eigen::Index shorter_side() const { return std::min(rows(), cols()); }
  [[nodiscard]] double rounding() const {
    return static_cast<double>(std::max<Eigen::Index>(1, shorter_side())) *
           std::numeric_limits<double>::epsilon();
  }

  /// How many values are at least that, with a guard on either side.
  [[nodiscard]] Eigen::Index count_from(Var least) const {
    Eigen::Index count = shorter_side();
    while (count > 0 && singularValues()(count - 1) < least) --count;
    return count;
  }

  /// A threshold that cuts off more than rounding makes it a function of the vectors themselves.
  [[nodiscard]] matrix::Dense pseudo_inverse() const {
    const Eigen::Index kept = threshold_ ? rank() : shorter_side();
    if (kept < shorter_side() && singularValues()(kept) > rounding() * singularValues()(0)) {
      return to_dense(matrixV().leftCols(kept) *
                      singularValues().head(kept).cwiseInverse().asDiagonal() *
                      matrixU().leftCols(kept).transpose());
    }
    if (threshold_) return matrix::pseudo_inverse(a_, Method, *threshold_);
    return inverse_.get([&] { return matrix::pseudo_inverse(a_, Method, rounding()); });
  }

  matrix::Dense a_;
  unsigned options_ = Options;
  std::optional<Var> threshold_;
  OnDemand<Parts> parts_;
  OnDemand<matrix::Dense> inverse_;
};

/// Before Eigen 5, the parameter of `JacobiSVD` only chose a preconditioner.
constexpr int svd_options(int parameter) {
  return parameter &
         (Eigen::ComputeFullU | Eigen::ComputeThinU | Eigen::ComputeFullV | Eigen::ComputeThinV);
}

}  // namespace costate::detail

namespace Eigen {

template <costate::detail::PlainOfVar M, int Options>
class JacobiSVD<M, Options>
    : public costate::detail::VarSvd<JacobiSVD<M, Options>, M,
                                     costate::detail::svd_options(Options),
                                     costate::detail::matrix::SvdMethod::jacobi> {
 public:
  using JacobiSVD::VarSvd::VarSvd;
};

template <costate::detail::PlainOfVar M COSTATE_SINCE_EIGEN_5(int Options)>
class BDCSVD<M COSTATE_SINCE_EIGEN_5(Options)>
    : public costate::detail::VarSvd<BDCSVD<M COSTATE_SINCE_EIGEN_5(Options)>, M,
                                     costate::detail::svd_options(
                                         std::max({0 COSTATE_SINCE_EIGEN_5(Options)})),
                                     costate::detail::matrix::SvdMethod::divide_and_conquer> {
 public:
  using BDCSVD::VarSvd::VarSvd;
};

template <costate::detail::PlainOfVar M>
class SelfAdjointEigenSolver<M> {
 public:
  using MatrixType = M;
  using Scalar = costate::Var;
  using RealScalar = costate::Var;
  using Index = Eigen::Index;
  enum { Size = M::RowsAtCompileTime };
  using EigenvectorsType =
      Matrix<Scalar, Size, Size, ColMajor, M::MaxColsAtCompileTime, M::MaxColsAtCompileTime>;
  using RealVectorType = typename internal::plain_col_type<M>::type;

  SelfAdjointEigenSolver() = default;
  explicit SelfAdjointEigenSolver(Index) {}
  template <class Input>
  explicit SelfAdjointEigenSolver(const EigenBase<Input>& a, int options = ComputeEigenvectors) {
    compute(a, options);
  }

  /// The vectors are always found, since the derivatives of the values need them.
  template <class Input>
  SelfAdjointEigenSolver& compute(const EigenBase<Input>& a, int = ComputeEigenvectors) {
    a_ = costate::detail::to_dense(M(a.derived()));
    const auto [values, vectors] = eigensystem(a_, Size != Dynamic);
    m_eivalues = costate::detail::from_dense_like<RealVectorType>(values);
    m_eivec = costate::detail::from_dense_like<M>(vectors);
    return *this;
  }
  SelfAdjointEigenSolver& computeDirect(const M& a, int options = ComputeEigenvectors) {
    return compute(a, options);
  }
  template <class Subdiagonal>
  SelfAdjointEigenSolver& computeFromTridiagonal(const RealVectorType& diagonal,
                                                 const Subdiagonal& subdiagonal,
                                                 int options = ComputeEigenvectors) {
    M a = diagonal.asDiagonal();
    for (Index i = 1; i < a.rows(); ++i) a(i, i - 1) = subdiagonal(i - 1);
    return compute(a, options);
  }

  [[nodiscard]] const RealVectorType& eigenvalues() const { return m_eivalues; }
  [[nodiscard]] const EigenvectorsType& eigenvectors() const { return m_eivec; }
  [[nodiscard]] M operatorSqrt() const {
    return costate::detail::from_dense_like<M>(square_root(a_));
  }
  [[nodiscard]] M operatorInverseSqrt() const {
    return costate::detail::from_dense_like<M>(
        solve(factorise_lu(square_root(a_)), costate::detail::matrix::identity(a_.rows())));
  }
  [[nodiscard]] M operatorExp() const {
    return costate::detail::from_dense_like<M>(exponential(symmetric(a_)));
  }
  [[nodiscard]] ComputationInfo info() const {
    return m_eivalues.size() == 0 || isfinite(m_eivalues(0)) ? Success : NoConvergence;
  }

 protected:
  // `GeneralizedSelfAdjointEigenSolver` knows these.
  EigenvectorsType m_eivec;
  RealVectorType m_eivalues;

 private:
  costate::detail::matrix::Dense a_;
};

/// What `exp()` of <unsupported/Eigen/MatrixFunctions> returns.
template <costate::detail::OfVar Derived>
struct MatrixExponentialReturnValue<Derived>
    : ReturnByValue<MatrixExponentialReturnValue<Derived>> {
  MatrixExponentialReturnValue(const Derived& a)
      : value(exponential(costate::detail::to_dense(a))) {}

  template <class Result>
  void evalTo(Result& result) const {
    result = costate::detail::from_dense_like<Derived>(value);
  }
  [[nodiscard]] Index rows() const { return static_cast<Index>(value.rows()); }
  [[nodiscard]] Index cols() const { return rows(); }

  costate::detail::matrix::Dense value;
};

}  // namespace Eigen
// NOLINTEND(readability-identifier-naming)
