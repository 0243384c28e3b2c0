#include <Eigen/Sparse>

#include "costate/derive/certificate.hpp"
#include "costate/derive/sparse.hpp"
#include "eigen/support.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

using Eigen::MatrixXd;

/// Tridiagonal and diagonally dominant, from the first three columns of `u`.
template <class T>
Eigen::SparseMatrix<T> banded_matrix(const MatrixOf<T>& u) {
  std::vector<Eigen::Triplet<T>> entries;
  for (int i = 0; i < u.rows(); ++i) {
    entries.emplace_back(i, i, 4 + u(i, 0));
    if (i > 0) entries.emplace_back(i, i - 1, u(i, 1));
    if (i > 0) entries.emplace_back(i - 1, i, u(i, 2));
  }
  Eigen::SparseMatrix<T> a(u.rows(), u.rows());
  a.setFromTriplets(entries.begin(), entries.end());
  return a;
}

TEST_CASE("sparse products on either side") {
  const MatrixXd dense = wavy_matrix(60, 50, 1).cwiseMax(0);
  const Eigen::SparseMatrix<double> data = dense.sparseView();
  const auto with_data = [&](const auto& x) {
    using M = MatrixLike<decltype(x)>;
    const M y = M(data * x).array().sin();
    return M(y.transpose() * data);
  };
  CHECK(steps_called(check_function(with_data, wavy_matrix(50, 1, 2))) ==
        "sparse_product sparse_product ");
  const auto both_vary = [](const auto& u) {
    return MatrixLike<decltype(u)>(banded_matrix(u) * u);
  };
  CHECK(steps_called(check_function(both_vary, wavy_matrix(6, 3, 2))) == "");
  CHECK(steps_called(check_function(both_vary, wavy_matrix(80, 70, 2))) == "sparse_product ");
}

TEST_CASE("sparseView keeps an entry that is 0 only here") {
  const Tape tape = record({0.0}, [](std::span<const Var> u) {
    const Eigen::SparseMatrix<Var> a = VarMatrix{{2, u[0]}, {0, 3}}.sparseView();
    CHECK(a.nonZeros() == 3);
    return VarVector(a * VarVector{{1, 5}})(0);
  });
  CHECK(sweep(tape, {0.0}).gradient[0] == 5);
}

template <template <class> class Solver>
void check_sparse_solver() {
  const auto f = [](const auto& u) {
    using M = MatrixLike<decltype(u)>;
    const auto a = banded_matrix(u);
    Solver<Eigen::SparseMatrix<typename M::Scalar>> solver;
    solver.compute(a);
    return M(solver.solve(u.rightCols(2)));
  };
  const Tape tape = check_function(f, MatrixXd::Zero(7, 5));
  CHECK(steps_called(tape).starts_with("sparse_solve "));
  check_tape(tape, f, wavy_matrix(7, 5, 1));
}

template <class M>
using UpperLdlt = Eigen::SimplicialLDLT<M, Eigen::Upper>;
template <class M>
using SparseLu = Eigen::SparseLU<M>;
template <class M>
using Cg = Eigen::ConjugateGradient<M>;
template <class M>
using BiCg = Eigen::BiCGSTAB<M>;

TEST_CASE("a sparse solve is one step, whether direct or iterative") {
  check_sparse_solver<UpperLdlt>();
  check_sparse_solver<SparseLu>();
  check_sparse_solver<Cg>();
  check_sparse_solver<BiCg>();
}

TEST_CASE("a sparse solver's info is guarded, its factors are there, and its cost is bounded") {
  const MatrixXd at = wavy_matrix(2, 3, 1);
  const Tape tape = record_on_matrix(
      [](const VarMatrix& u) {
        const Eigen::SimplicialLLT<Eigen::SparseMatrix<Var>> llt(banded_matrix(u));
        CHECK(llt.info() == Eigen::Success);
        return VarMatrix::Constant(1, 1, llt.determinant() + 0 * llt.solve(u.col(0)).sum());
      },
      at);
  CHECK(outputs_at(tape, at)[0] == close_to((4 + at(0)) * (4 + at(1)) - at(3) * at(3), 1e-14));
  CHECK_THROWS_AS(outputs_at(tape, MatrixXd(at.array() - 9)), BranchChanged);
  CHECK(certify(tape).caveats.empty());
}

TEST_CASE("conjugate gradients that stop at once have the derivative of the solution") {
  const auto second_entry = [](Eigen::Index most_iterations, double at) {
    const Tape tape = record({at}, [&](std::span<const Var> u) {
      const VarMatrix a{{2, u[0]}, {u[0], 3}};
      Eigen::ConjugateGradient<VarMatrix, Eigen::Lower | Eigen::Upper> cg;
      return cg.setMaxIterations(most_iterations).compute(a).solve(VarVector{{1, 0}})(1);
    });
    return sweep(tape, {at}).gradient[0];
  };
  CHECK(second_entry(9, 0) == close_to(-1.0 / 6, 1e-15));
  CHECK(second_entry(1, 1) == 0);  // Cut short, it has moved only along (1, 0).
}

TEST_CASE("least squares by conjugate gradients") {
  const auto f = [](const auto& a) {
    using M = MatrixLike<decltype(a)>;
    return M(Eigen::LeastSquaresConjugateGradient<M>(a).solve(M::Ones(4, 1)));
  };
  check_function(f, MatrixXd::Identity(4, 2));
}

}  // namespace
}  // namespace costate::testing
