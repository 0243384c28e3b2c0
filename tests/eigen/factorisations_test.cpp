#include "costate/derive/sparse.hpp"
#include "eigen/support.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

using Eigen::MatrixXd;

/// Its rows are in an order that needs pivoting.
MatrixXd shuffled_matrix(Eigen::Index order, double phase) {
  return heavy_matrix(order, phase).colwise().reverse();
}

TEST_CASE("Cholesky's factor and solve, with no guard") {
  const auto f = [](const auto& a) {
    using M = MatrixLike<decltype(a)>;
    const auto llt = a.llt();
    return M(M(llt.matrixL()) + llt.solve(a) +
             M(a.template selfadjointView<Eigen::Upper>().llt().matrixU()));
  };
  for (const Eigen::Index n : {1, 5, 37}) {
    const Tape tape = record_on_matrix(f, 3 * MatrixXd::Identity(n, n));
    CHECK(tape.guards().empty());
    CHECK(steps_called(tape).starts_with("cholesky ") == (n == 37));
    check_tape(tape, f, heavy_matrix(n, 1));
  }
}

TEST_CASE("a Cholesky factorisation that fails gives NaN, and a guard if its info was asked for") {
  for (const Eigen::Index n : {3, 37}) {
    const MatrixXd a = heavy_matrix(n, 1);
    const Tape silent = record_on_matrix(
        [](const VarMatrix& m) -> VarMatrix { return m.llt().solve(m.col(0)); }, a);
    CHECK(std::isnan(outputs_at(silent, MatrixXd(-a))[0]));
    const Tape asking = record_on_matrix(
        [](const VarMatrix& m) {
          CHECK(m.llt().info() == Eigen::Success);
          CHECK((-m).llt().info() == Eigen::NumericalIssue);
          return m;
        },
        a);
    CHECK_THROWS_AS(outputs_at(asking, MatrixXd(-a)), BranchChanged);
  }
}

TEST_CASE("an entry of Cholesky's factor depends only on the entries before it") {
  const Tape tape = record_on_matrix(
      [](const VarMatrix& m) { return VarMatrix(VarMatrix(m.llt().matrixL()).block(9, 4, 1, 1)); },
      heavy_matrix(30, 1));
  REQUIRE(steps_called(tape) == "cholesky ");
  CHECK(jacobian_sparsity(tape).size() == 15 + 5);  // The leading triangle, and the start of row 9.
}

TEST_CASE("LU pivots afresh in a solve, an inverse and a determinant") {
  const auto f = [](const auto& a) {
    using M = MatrixLike<decltype(a)>;
    const auto lu = a.partialPivLu();
    M sum = lu.solve(a.transpose()) +
            a.inverse() * (a / static_cast<double>(a.rows() + 1)).determinant();
    M other = lu.transpose().solve(a.leftCols(1));
    sum.col(0) += other;
    return sum;
  };
  for (const Eigen::Index n : {1, 2, 5, 23}) {
    CAPTURE(n);
    const Tape tape = record_on_matrix(f, MatrixXd::Identity(n, n));
    CHECK(tape.guards().empty());
    check_tape(tape, f, shuffled_matrix(n, 1));
  }
}

TEST_CASE("LU's factors have derivatives, and only its permutation has guards") {
  const auto factors = [](const auto& a) {
    return MatrixLike<decltype(a)>(a.partialPivLu().matrixLU());
  };
  const auto permuted = [](const auto& a) {
    return MatrixLike<decltype(a)>(a.partialPivLu().permutationP() * a);
  };
  for (const Eigen::Index n : {5, 23}) {
    check_tape(record_on_matrix(factors, heavy_matrix(n, 2)), factors, shuffled_matrix(n, 1));
    CHECK_THROWS_AS(outputs_at(check_function(permuted, wavy_matrix(n, n, 1)), heavy_matrix(n, 2)),
                    BranchChanged);
  }
}

TEST_CASE("a determinant that is replayed at a singular matrix has its cofactors, and no Hessian") {
  const Tape tape = record_on_matrix(
      [](const VarMatrix& m) { return VarMatrix::Constant(1, 1, m.determinant()); },
      heavy_matrix(4, 1));
  const MatrixXd singular = Eigen::Vector4d(2, 0, 3, 5).asDiagonal();
  const std::vector<double> found = outputs_at(adjoint(tape), singular);
  for (std::size_t k = 0; k < found.size(); ++k)
    CHECK(found[k] == close_to(k == 6 ? 30 : 0, 1e-15, 1));
  std::vector<double> inputs(singular.data(), singular.data() + 16);
  inputs.push_back(1);
  CHECK_THROWS_WITH_AS(outputs_at(dense_hessian(tape), inputs),
                       doctest::Contains("nearly singular"), Error);
}

TEST_CASE("a solve with a matrix of blocks has a Jacobian of blocks") {
  const Tape tape = record_on_matrix(
      [](const VarMatrix& u) -> VarMatrix {
        VarMatrix a = VarMatrix::Zero(4, 4);
        a.topRightCorner(2, 2) = u.leftCols(2);
        a.bottomLeftCorner(2, 2) = u.rightCols(2);
        return a.lu().solve(VarVector::Ones(4));
      },
      wavy_matrix(2, 4, 1));
  CHECK(jacobian_sparsity(tape).size() == 4 * 4);
}

TEST_CASE("LDLT sorts its pivots afresh, and at a singular matrix is Eigen's") {
  const auto f = [](const auto& a) {
    using M = MatrixLike<decltype(a)>;
    const auto ldlt = a.ldlt();
    return M(ldlt.solve(a) + M(ldlt.matrixL()) * ldlt.vectorD().asDiagonal());
  };
  for (const Eigen::Index n : {4, 19}) {
    const Tape tape = record_on_matrix(f, MatrixXd::Identity(n, n));
    CHECK(tape.guards().empty());
    MatrixXd indefinite = heavy_matrix(n, 1);
    indefinite(2, 2) *= -1;
    check_tape(tape, f, indefinite);
  }
  check_function(
      [](const auto& a) { return MatrixLike<decltype(a)>(a.ldlt().transpositionsP() * a); },
      heavy_matrix(5, 3));
  check_function(
      [](const auto& u) {
        MatrixLike<decltype(u)> a = MatrixLike<decltype(u)>::Zero(2, 2);
        a(1, 1) = u(0);
        return MatrixLike<decltype(u)>(a.ldlt().solve(u));
      },
      MatrixXd{{2}, {3}});
}

TEST_CASE("QR has Eigen's reflections and solves, of any shape") {
  const auto solved = [](const auto& a) {
    return MatrixLike<decltype(a)>(a.householderQr().solve(a.array().cos().matrix()));
  };
  const auto factors = [](const auto& a) {
    using M = MatrixLike<decltype(a)>;
    const auto qr = a.householderQr();
    M sum = qr.matrixQR();
    sum.leftCols(1) += qr.householderQ() * M(a.leftCols(1));
    sum.topLeftCorner(qr.hCoeffs().size(), 1) += qr.hCoeffs();
    return sum;
  };
  for (const auto& [m, n] : {std::pair(4, 3), {3, 3}, {2, 4}, {21, 13}, {14, 14}, {13, 16}}) {
    CAPTURE(m);
    const MatrixXd a = wavy_matrix(m, n, 1) + 4 * MatrixXd::Identity(m, n);
    const Tape tape = record_on_matrix(solved, -a);
    CHECK(tape.guards().empty());
    CHECK(steps_called(tape).starts_with("qr ") == (m > 4));
    check_tape(tape, solved, a);
    check_function(factors, a);
  }
}

TEST_CASE("a solve may be part of an expression that is kept") {
  check_function(
      [](const auto& a) {
        const auto lu = a.lu();
        const auto kept = lu.solve(a) + lu.inverse();
        return MatrixLike<decltype(a)>(kept);
      },
      heavy_matrix(3, 1));
}

}  // namespace
}  // namespace costate::testing
