#pragma once

// The Schur forms, and so the general eigenvalue solvers and matrix functions, have no matrix step.
// Eigen's iteration is recorded, and refused where its derivative has not converged.

#include <complex>
#include <span>
#include <vector>

#include "costate/detail/eigen/conversions.hpp"

// NOLINTBEGIN(readability-identifier-naming): Eigen's names
namespace costate::detail {

template <class M>
concept ServedBySchur = (OfVar<M> || std::same_as<typename M::Scalar, std::complex<Var>>) &&
                        std::same_as<M, typename M::PlainObject> && !IsUnaligned<M>;

template <class Expression>
void append_parts(std::vector<Var>& parts, const Expression& a) {
  for (const auto& entry : a.reshaped()) {
    if constexpr (OfVar<Expression>) {
      parts.push_back(entry);
    } else {
      parts.insert(parts.end(), {entry.real(), entry.imag()});
    }
  }
}

template <class M>
M take_parts(std::span<const Var>& parts, Eigen::Index order) {
  M a;
  a.resize(order, order);
  for (auto& entry : a.reshaped()) {
    if constexpr (OfVar<M>) {
      entry = parts[0];
    } else {
      entry = {parts[0], parts[1]};
    }
    parts = parts.subspan(OfVar<M> ? 1 : 2);
  }
  return a;
}

/// A = U T Uᴴ, where U and T are of the type `Factor`.
template <class Derived, template <class> class Schur, class M, class Factor>
class CheckedSchur {
  using Own = Schur<Unaligned<M>>;

 public:
  using MatrixType = M;
  using Scalar = typename M::Scalar;
  using RealScalar = Var;
  using ComplexScalar = std::complex<Var>;
  using Index = Eigen::Index;

  explicit CheckedSchur(Index = 1) {}
  template <class Input>
  explicit CheckedSchur(const Eigen::EigenBase<Input>& a, bool = true) {
    set(a.derived());
  }

  template <class Input>
  Derived& compute(const Eigen::EigenBase<Input>& a, bool = true) {
    set(a.derived());
    return static_cast<Derived&>(*this);
  }
  template <class Hessenberg, class Orthogonal>
  Derived& computeFromHessenberg(const Hessenberg& h, const Orthogonal& q, bool wants_u = true) {
    set(h);
    if (wants_u) u_ = Factor(q).lazyProduct(u_).eval();
    return static_cast<Derived&>(*this);
  }

  [[nodiscard]] const Factor& matrixT() const { return t_; }
  [[nodiscard]] const Factor& matrixU() const { return u_; }
  [[nodiscard]] Eigen::ComputationInfo info() const { return info_; }
  Derived& setMaxIterations(Index most) {
    most_iterations_ = most;
    return static_cast<Derived&>(*this);
  }
  [[nodiscard]] Index getMaxIterations() const { return most_iterations_; }

 private:
  void set(const M& given) {
    std::vector<Var> entries;
    append_parts(entries, given);
    const std::vector<Var> results = matrix::checked_iteration(
        "Eigen's Schur decomposition", entries, [&](std::span<const Var> parts) {
          const auto a = take_parts<Unaligned<M>>(parts, given.rows());
          Own own(a.rows());
          info_ = own.setMaxIterations(most_iterations_).compute(a).info();
          matrix::Iterated iterated;
          append_parts(iterated.results, own.matrixT());
          append_parts(iterated.results, own.matrixU());
          const Factor left = a.template cast<typename Factor::Scalar>().lazyProduct(own.matrixU());
          if (info_ == Eigen::Success)
            append_parts(iterated.residual,
                         Factor(left - own.matrixU().lazyProduct(own.matrixT())));
          return iterated;
        });
    std::span<const Var> parts = results;
    t_ = take_parts<Factor>(parts, given.rows());
    u_ = take_parts<Factor>(parts, given.rows());
  }

  Factor t_;
  Factor u_;
  Eigen::ComputationInfo info_ = Eigen::Success;
  Index most_iterations_ = -1;
};

template <class M>
using ComplexLike = Eigen::Matrix<std::complex<Var>, M::RowsAtCompileTime, M::ColsAtCompileTime,
                                  M::Options, M::MaxRowsAtCompileTime, M::MaxColsAtCompileTime>;

}  // namespace costate::detail

namespace Eigen {

template <costate::detail::ServedBySchur M>
class RealSchur<M> : public costate::detail::CheckedSchur<RealSchur<M>, Eigen::RealSchur, M, M> {
 public:
  using RealSchur::CheckedSchur::CheckedSchur;
};

template <costate::detail::ServedBySchur M>
class ComplexSchur<M> : public costate::detail::CheckedSchur<ComplexSchur<M>, Eigen::ComplexSchur,
                                                             M, costate::detail::ComplexLike<M>> {
 public:
  using ComplexMatrixType = costate::detail::ComplexLike<M>;
  using ComplexSchur::CheckedSchur::CheckedSchur;
};

}  // namespace Eigen
// NOLINTEND(readability-identifier-naming)
