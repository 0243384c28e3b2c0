#pragma once

// Cholesky, LU, LDLT and QR. A guard is recorded only where the program asks for something that is
// no number: a permutation, or whether the factorisation succeeded.

#include <algorithm>
#include <numeric>

#include "costate/detail/eigen/decomposition.hpp"

// NOLINTBEGIN(readability-identifier-naming): Eigen's names
namespace costate::detail {

/// At a small fixed size, Eigen's own pivoting in scalar steps is quicker, and runs in a batch's
/// lanes.
template <class M>
concept DynamicOfVar = PlainOfVar<M> && int(M::RowsAtCompileTime) == Eigen::Dynamic;

/// The members of a factorisation L Lᵀ or L D Lᵀ that follow from its `factors()`.
template <class Derived, class M, int UpLo_, int LowerMode>
class SymmetricDecomposition : public Decomposition<Derived, M> {
 public:
  enum { UpLo = UpLo_ };

  [[nodiscard]] auto matrixL() const { return part<LowerMode, UpLo_ == Eigen::Upper>(); }
  [[nodiscard]] auto matrixU() const {
    return part<LowerMode - Eigen::Lower + Eigen::Upper, UpLo_ == Eigen::Lower>();
  }
  template <class Unknowns>
  bool solveInPlace(const Eigen::MatrixBase<Unknowns>& x) const {
    x.const_cast_derived() = this->solve(x);
    return true;
  }
  [[nodiscard]] const Derived& adjoint() const { return this->derived(); }
  [[nodiscard]] Var rcond() const {
    return this->reciprocal_condition(to_dense(this->derived().reconstructedMatrix()));
  }

 private:
  template <int Mode, bool Mirrors>
  [[nodiscard]] auto part() const {
    const M& factors = this->derived().factors();
    if constexpr (Mirrors) {
      return factors.adjoint().template triangularView<Mode>();
    } else {
      return factors.template triangularView<Mode>();
    }
  }
};

}  // namespace costate::detail

namespace Eigen {

template <costate::detail::PlainOfVar M, int UpLo_>
class LLT<M, UpLo_>
    : public costate::detail::SymmetricDecomposition<LLT<M, UpLo_>, M, UpLo_, Lower> {
  using Dense = costate::detail::matrix::Dense;
  using Shape = costate::detail::matrix::Shape;

 public:
  using Traits = internal::LLT_Traits<M, UpLo_>;

  LLT() = default;
  explicit LLT(Index size) { factors_.resize(size, size); }
  template <class Input>
  explicit LLT(const EigenBase<Input>& a) {
    compute(a);
  }

  template <class Input>
  LLT& compute(const EigenBase<Input>& a) {
    factors_ = a.derived();
    l_ = cholesky(as_lower(costate::detail::to_dense(factors_)));
    factors_.template triangularView<UpLo_>() = costate::detail::from_dense_like<M>(as_lower(l_));
    is_updated_well_ = true;
    return *this;
  }
  template <class Vector>
  LLT& rankUpdate(const Vector& v, const costate::Var& sigma = 1) {
    is_updated_well_ =
        internal::llt_inplace<costate::Var, UpLo_>::rankUpdate(factors_, v, sigma) < 0;
    l_ = triangle(as_lower(costate::detail::to_dense(factors_)), Shape::lower);
    return *this;
  }

  [[nodiscard]] ComputationInfo info() const {
    const auto is_positive = [](costate::Var x) { return x > 0; };
    return is_updated_well_ && costate::detail::holds_for_all(factors_.diagonal(), is_positive)
               ? Success
               : NumericalIssue;
  }
  [[nodiscard]] const M& matrixLLT() const { return factors_; }
  [[nodiscard]] M reconstructedMatrix() const {
    return costate::detail::from_dense_like<M>(multiply(l_, l_.transposed()));
  }
  [[nodiscard]] Index rows() const { return factors_.rows(); }
  [[nodiscard]] Index cols() const { return factors_.cols(); }

  [[nodiscard]] const M& factors() const { return factors_; }
  [[nodiscard]] Dense solved(costate::detail::Side, const Dense& b) const {
    return solve_triangle(l_.transposed(), Shape::upper, solve_triangle(l_, Shape::lower, b));
  }

 private:
  static Dense as_lower(const Dense& a) { return UpLo_ == Lower ? a : a.transposed(); }

  M factors_;
  Dense l_;
  bool is_updated_well_ = true;
};

template <costate::detail::DynamicOfVar M COSTATE_SINCE_EIGEN_5(class PermutationIndex)>
class PartialPivLU<M COSTATE_SINCE_EIGEN_5(PermutationIndex)>
    : public costate::detail::Decomposition<PartialPivLU<M COSTATE_SINCE_EIGEN_5(PermutationIndex)>,
                                            M> {
  using Dense = costate::detail::matrix::Dense;

 public:
  using PermutationType =
      PermutationMatrix<Dynamic, M::MaxRowsAtCompileTime COSTATE_SINCE_EIGEN_5(PermutationIndex)>;
  using PlainObject = M;

  PartialPivLU() = default;
  explicit PartialPivLU(Index) {}
  template <class Input>
  explicit PartialPivLU(const EigenBase<Input>& a) {
    compute(a);
  }

  template <class Input>
  PartialPivLU& compute(const EigenBase<Input>& a) {
    *this = {};
    lu_ = factorise_lu(costate::detail::to_dense(M(a.derived())));
    return *this;
  }

  [[nodiscard]] const M& matrixLU() const {
    return factors_.get([&] { return M(costate::detail::from_dense(lu_factors(lu_.matrix))); });
  }
  [[nodiscard]] const PermutationType& permutationP() const {
    return permutation_.get([&] {
      PermutationType p(rows());
      typename PermutationType::StorageIndex next = 0;
      for (const std::size_t row : guard_order(lu_.order))
        p.indices()[static_cast<Index>(row)] = next++;
      return p;
    });
  }
  [[nodiscard]] auto inverse() const {
    return costate::detail::from_dense_like<M>(
        solved(costate::detail::Side::plain, costate::detail::matrix::identity(lu_.matrix.rows())));
  }
  [[nodiscard]] costate::Var determinant() const {
    return costate::detail::matrix::determinant(lu_);
  }
  [[nodiscard]] costate::Var rcond() const { return this->reciprocal_condition(lu_.matrix); }
  [[nodiscard]] M reconstructedMatrix() const { return costate::detail::from_dense(lu_.matrix); }
  [[nodiscard]] ComputationInfo info() const { return Success; }
  [[nodiscard]] Index rows() const { return static_cast<Index>(lu_.matrix.rows()); }
  [[nodiscard]] Index cols() const { return rows(); }

  [[nodiscard]] Dense solved(costate::detail::Side side, const Dense& b) const {
    return side == costate::detail::Side::plain ? costate::detail::matrix::solve(lu_, b)
                                                : solve_transposed(lu_, b);
  }

 private:
  costate::detail::matrix::Lu lu_;
  costate::detail::OnDemand<M> factors_;
  costate::detail::OnDemand<PermutationType> permutation_;
};

/// It solves by LU. At a singular matrix, where Eigen's has a meaning of its own, it is Eigen's.
template <costate::detail::DynamicOfVar M, int UpLo_>
  requires(!costate::detail::IsUnaligned<M>)
class LDLT<M, UpLo_>
    : public costate::detail::SymmetricDecomposition<LDLT<M, UpLo_>, M, UpLo_, UnitLower> {
  using Dense = costate::detail::matrix::Dense;
  using Own = LDLT<costate::detail::Unaligned<M>, UpLo_>;

 public:
  using TranspositionType = Transpositions<Dynamic, M::MaxRowsAtCompileTime>;
  using Traits = internal::LDLT_Traits<M, UpLo_>;

  LDLT() = default;
  explicit LDLT(Index) {}
  template <class Input>
  explicit LDLT(const EigenBase<Input>& a) {
    compute(a);
  }

  template <class Input>
  LDLT& compute(const EigenBase<Input>& a) {
    const Dense whole = costate::detail::to_symmetric<UpLo_>(M(a.derived()));
    setZero();
    lu_ = factorise_lu(whole);
    constexpr double rounding = 1e-14;
    if (pivot_ratio(lu_) <= rounding)
      own_ = std::make_shared<const Own>(costate::detail::from_dense(whole));
    return *this;
  }
  void setZero() { *this = {}; }
  template <class Vector>
  LDLT& rankUpdate(const MatrixBase<Vector>& w, const costate::Var& sigma = 1) {
    M sum = sigma * w.lazyProduct(w.transpose());
    if (rows() > 0) sum += costate::detail::from_dense(lu_.matrix);
    return compute(sum);
  }

  [[nodiscard]] const M& matrixLDLT() const { return factors(); }
  [[nodiscard]] Diagonal<const M> vectorD() const { return factors().diagonal(); }
  [[nodiscard]] const TranspositionType& transpositionsP() const {
    return own_ ? own_->transpositionsP()
                : transpositions_.get([&] { return swaps_of(guard_order(ldl().order)); });
  }
  [[nodiscard]] bool isPositive() const {
    return costate::detail::holds_for_all(vectorD(), [](costate::Var d) { return d >= 0; });
  }
  [[nodiscard]] bool isNegative() const {
    return costate::detail::holds_for_all(vectorD(), [](costate::Var d) { return d <= 0; });
  }
  [[nodiscard]] ComputationInfo info() const { return own_ ? own_->info() : Success; }
  [[nodiscard]] M reconstructedMatrix() const { return costate::detail::from_dense(lu_.matrix); }
  [[nodiscard]] Index rows() const { return static_cast<Index>(lu_.matrix.rows()); }
  [[nodiscard]] Index cols() const { return rows(); }

  [[nodiscard]] const M& factors() const {
    return factors_.get([&]() -> M {
      if (own_) return own_->matrixLDLT();
      return costate::detail::from_dense(UpLo_ == Lower ? ldl().factors
                                                        : ldl().factors.transposed());
    });
  }
  [[nodiscard]] Dense solved(costate::detail::Side, const Dense& b) const {
    if (!own_) return costate::detail::matrix::solve(lu_, b);
    return costate::detail::to_dense(own_->solve(costate::detail::from_dense(b)));
  }

 private:
  [[nodiscard]] const costate::detail::matrix::Ldl& ldl() const {
    return ldl_.get([&] { return factorise_ldl(lu_.matrix); });
  }

  static TranspositionType swaps_of(const std::vector<std::size_t>& order) {
    TranspositionType swaps(std::ssize(order));
    std::vector<std::size_t> rows(order.size());
    std::iota(rows.begin(), rows.end(), 0);
    for (Index i = 0; i < swaps.size(); ++i) {
      const auto row = std::ranges::find(rows, order[static_cast<std::size_t>(i)]);
      swaps[i] = static_cast<int>(row - rows.begin());
      std::iter_swap(row, rows.begin() + i);
    }
    return swaps;
  }

  costate::detail::matrix::Lu lu_;
  std::shared_ptr<const Own> own_;
  costate::detail::OnDemand<costate::detail::matrix::Ldl> ldl_;
  costate::detail::OnDemand<M> factors_;
  costate::detail::OnDemand<TranspositionType> transpositions_;
};

template <costate::detail::PlainOfVar M>
class HouseholderQR<M> : public costate::detail::Decomposition<HouseholderQR<M>, M> {
  using Dense = costate::detail::matrix::Dense;

 public:
  using MatrixQType = Matrix<costate::Var, M::RowsAtCompileTime, M::RowsAtCompileTime>;
  using HCoeffsType = typename internal::plain_diag_type<M>::type;
  using HouseholderSequenceType = HouseholderSequence<M, HCoeffsType>;

  HouseholderQR() = default;
  HouseholderQR(Index, Index) {}
  template <class Input>
  explicit HouseholderQR(const EigenBase<Input>& a) {
    compute(a);
  }

  template <class Input>
  HouseholderQR& compute(const EigenBase<Input>& a) {
    qr_ = factorise_qr(costate::detail::to_dense(M(a.derived())));
    packed_ = {};
    return *this;
  }

  [[nodiscard]] const M& matrixQR() const { return packed().entries; }
  [[nodiscard]] const HCoeffsType& hCoeffs() const { return packed().weights; }
  [[nodiscard]] HouseholderSequenceType householderQ() const { return {matrixQR(), hCoeffs()}; }
  [[nodiscard]] costate::Var absDeterminant() const { return abs(diagonal().prod()); }
  [[nodiscard]] costate::Var logAbsDeterminant() const {
    return diagonal().array().abs().log().sum();
  }
  [[nodiscard]] costate::Var signDeterminant() const {
    costate::Var sign = 1;
    for (const costate::Var weight : hCoeffs()) sign = select(weight != 0, -sign, sign);
    return sign * diagonal().array().sign().prod();
  }
  [[nodiscard]] costate::Var determinant() const { return signDeterminant() * absDeterminant(); }
  [[nodiscard]] ComputationInfo info() const { return Success; }
  [[nodiscard]] Index rows() const { return static_cast<Index>(qr_.q.rows()); }
  [[nodiscard]] Index cols() const { return static_cast<Index>(qr_.r.columns()); }

  [[nodiscard]] Dense solved(costate::detail::Side side, const Dense& b) const {
    return side == costate::detail::Side::plain ? costate::detail::matrix::solve(qr_, b)
                                                : solve_transposed(qr_, b);
  }

 private:
  struct Packed {
    M entries;
    HCoeffsType weights;
  };

  [[nodiscard]] HCoeffsType diagonal() const {
    return costate::detail::from_dense(qr_.r).diagonal();
  }

  [[nodiscard]] const Packed& packed() const {
    return packed_.get([&] {
      const costate::detail::matrix::Reflections reflections = reflections_of(qr_);
      const costate::detail::EntryOf v{reflections.vectors};
      const costate::detail::EntryOf r{qr_.r};
      return Packed{M::NullaryExpr(rows(), cols(),
                                   [&](Index i, Index j) { return i > j ? v(i, j) : r(i, j); }),
                    costate::detail::from_dense_like<HCoeffsType>(reflections.weights)};
    });
  }

  costate::detail::matrix::Qr qr_;
  costate::detail::OnDemand<Packed> packed_;
};

/// Eigen's elimination passes over a column of zeros. Up to 4 fixed rows it has closed forms.
template <costate::detail::OfVar Square, int Rows>
  requires(Rows == Dynamic || Rows > 4)
struct internal::determinant_impl<Square, Rows> {
  static costate::Var run(const Square& square) {
    const auto a = costate::detail::to_dense(square);
    return Rows == Dynamic ? determinant(factorise_lu(a)) : scalar_determinant(a);
  }
};

}  // namespace Eigen
// NOLINTEND(readability-identifier-naming)
