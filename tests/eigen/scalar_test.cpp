#include <Eigen/SparseCore>

#include "eigen/support.hpp"
#include "support/close.hpp"

// Each derivative is compared with its closed form, on plain `double`. To compile quickly, those
// use only products by `lazyProduct`, and inverses of 3 by 3 matrices.

namespace costate::testing {
namespace {

using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector3d;

void check_same_matrix(const MatrixXd& actual, const MatrixXd& expected) {
  REQUIRE(actual.size() == expected.size());
  for (Eigen::Index k = 0; k < actual.size(); ++k) {
    CHECK(actual(k) == close_to(expected(k), 1e-12, 1));
  }
}

using Inverse = VarMatrix (*)(const VarMatrix&);

/// Checks the outputs at `at`, and their derivatives along `direction`.
void check_matrix_tape(const Tape& tape, const MatrixXd& at, const MatrixXd& direction,
                       const MatrixXd& value, const MatrixXd& slope) {
  std::vector<double> inputs(at.data(), at.data() + at.size());
  inputs.insert(inputs.end(), direction.data(), direction.data() + direction.size());
  const std::vector<double> outputs = sweep(tangent(tape), inputs).outputs;
  REQUIRE(std::ssize(outputs) == 2 * value.size());
  check_same_matrix(MatrixXd::Map(outputs.data(), value.size(), 1), value);
  check_same_matrix(MatrixXd::Map(outputs.data() + value.size(), value.size(), 1), slope);
}

TEST_CASE("Eigen's products mix Var and double on either side, at any size") {
  for (const Eigen::Index n : {2, 24}) {
    const MatrixXd a = wavy_matrix(n, n, 1);
    const MatrixXd x = wavy_matrix(n, n, 2);
    const MatrixXd v = wavy_matrix(n, n, 3);
    const auto check = [&](const std::function<VarMatrix(const VarMatrix&)>& f, const MatrixXd& y,
                           const MatrixXd& dy) {
      const Tape tape = record_on_matrix(f, MatrixXd::Zero(n, n));
      CHECK(tape.guards().empty());
      check_matrix_tape(tape, x, v, y, dy);
    };
    const auto times = [](const MatrixXd& p, const MatrixXd& q) -> MatrixXd {
      return p.lazyProduct(q);
    };
    const MatrixXd lower = a.triangularView<Eigen::Lower>();
    check([&](const VarMatrix& m) -> VarMatrix { return a * m; }, times(a, x), times(a, v));
    check([&](const VarMatrix& m) -> VarMatrix { return m - 2 * m * a.transpose(); },
          x - 2 * times(x, a.transpose()), v - 2 * times(v, a.transpose()));
    check([&](const VarMatrix& m) -> VarMatrix { return m * m; }, times(x, x),
          times(x, v) + times(v, x));
    check([&](const VarMatrix& m) -> VarMatrix { return m(0) * a * a.col(1) + a * m.col(0); },
          times(a, x(0) * a.col(1) + x.col(0)), times(a, v(0) * a.col(1) + v.col(0)));
    check([&](const VarMatrix& m) -> VarMatrix { return a.row(0) * m; }, times(a.row(0), x),
          times(a.row(0), v));
    check([&](const VarMatrix& m) -> VarMatrix { return a.triangularView<Eigen::Lower>() * m; },
          times(lower, x), times(lower, v));
  }
}

TEST_CASE("fixed-size Eigen types take Var") {
  const Matrix3d a = wavy_matrix(3, 3, 1);
  const Tape tape = record(Vector3d(1, 1, 1), [&](std::span<const Var> u) {
    const Eigen::Vector3<Var> x(u[0], u[1], u[2]);
    return x.dot(a * x) + a.col(0).dot(x) + x.norm() + x.hypotNorm() + x.lpNorm<Eigen::Infinity>() +
           x.array().exp().sum();
  });
  CHECK(tape.guards().empty());
  const Vector3d x(1, -2, 0.5);
  Vector3d g;
  Gradient{tape}(x, g);
  check_same_matrix(g, (a + a.transpose()) * x + a.col(0) + 2 * x.normalized() - Vector3d::UnitY() +
                           x.array().exp().matrix());
}

TEST_CASE("a triangular solve keeps the derivative of a right side that is 0") {
  const MatrixXd triangle{{2, 0}, {1, 3}};
  const Eigen::SparseMatrix<double> sparse = triangle.sparseView();
  const Tape tape = record({0.0}, [&](std::span<const Var> u) {
    const VarVector b{{u[0], Var(1)}};
    VarMatrix x = b.replicate(1, 3);
    x.col(0) = VarMatrix(triangle.cast<Var>()).triangularView<Eigen::Lower>().solve(b);
    x.col(1) = triangle.triangularView<Eigen::Lower>().solve(b);
    VarVector in_place = b;
    sparse.triangularView<Eigen::Lower>().solveInPlace(in_place);
    x.col(2) = in_place;
    return x;
  });
  const Eigen::Vector2d slope(0.5, -1.0 / 6);
  for (const double b0 : {0.0, 4.0}) {
    check_matrix_tape(tape, MatrixXd::Constant(1, 1, b0), MatrixXd::Ones(1, 1),
                      (b0 * slope + Eigen::Vector2d(0, 1.0 / 3)).replicate(1, 3),
                      slope.replicate(1, 3));
  }
}

TEST_CASE("inverses by each decomposition are right at a diagonal matrix and away from it") {
  const std::vector<Inverse> inverses{
      [](const VarMatrix& m) -> VarMatrix { return m.inverse(); },
      [](const VarMatrix& m) -> VarMatrix { return Eigen::Matrix3<Var>(m).inverse(); },
      [](const VarMatrix& m) -> VarMatrix { return m.llt().solve(VarMatrix::Identity(3, 3)); },
      [](const VarMatrix& m) -> VarMatrix { return m.ldlt().solve(VarMatrix::Identity(3, 3)); },
      [](const VarMatrix& m) -> VarMatrix {
        return m.householderQr().solve(VarMatrix::Identity(3, 3));
      }};
  const Matrix3d diagonal = Vector3d(9, 6, 3).asDiagonal();
  const Matrix3d v = wavy_matrix(3, 3, 1) + wavy_matrix(3, 3, 1).transpose();
  for (const Inverse& inverse : inverses) {
    CAPTURE(&inverse - inverses.data());
    const Tape tape = record_on_matrix(inverse, diagonal);
    for (const Matrix3d& a : {diagonal, Matrix3d(diagonal + 0.1 * v)}) {
      check_matrix_tape(tape, a, v, a.inverse(), -a.inverse() * v * a.inverse());
    }
  }
}

TEST_CASE("QR on Var has the signs that it has on double") {
  // R starts with minus the length of the first column, and the last entry is not reflected.
  const Tape tape = record_on_matrix(
      [](const VarMatrix& m) -> VarMatrix { return m.householderQr().matrixQR().diagonal(); },
      MatrixXd{{3, 1}, {4, 2}});
  const std::vector<double> diagonal = sweep(tape, tape.start()).outputs;
  CHECK(diagonal[0] == close_to(-5, 1e-15));
  CHECK(diagonal[1] == close_to(0.4, 1e-14));
}

TEST_CASE("an update of a Cholesky factor by 0 keeps its derivatives") {
  const Tape tape = record({0.0, 2.0}, [](std::span<const Var> u) {
    auto factor = VarMatrix(4 * VarMatrix::Identity(2, 2)).llt();
    return VarMatrix(factor.rankUpdate(VarVector{{u[0], u[1]}}).matrixL())(1, 0);
  });
  CHECK(sweep(tape, {0.0, 2.0}).gradient == std::vector{1.0, 0.0});  // u0 u1 / sqrt(4 + u0²)
  CHECK(sweep(tape, {1.5, 2.0}).outputs[0] == close_to(1.2, 1e-15));
}

/// The sum over permutations, by expansion along the first column.
Var laplace_determinant(const VarMatrix& m) {
  if (m.rows() == 1) return m(0);
  Var sum;
  for (Eigen::Index i = 0; i < m.rows(); ++i) {
    VarMatrix minor(m.rows() - 1, m.rows() - 1);
    for (Eigen::Index k = 0; k < minor.size(); ++k) {
      const Eigen::Index row = k % minor.rows();
      minor(k) = m(row < i ? row : row + 1, 1 + k / minor.rows());
    }
    sum += (i % 2 == 0 ? 1 : -1) * m(i, 0) * laplace_determinant(minor);
  }
  return sum;
}

TEST_CASE("a determinant has the right gradient and Hessian at a matrix of any rank") {
  const auto derivatives = [](Var (*determinant)(const VarMatrix&), const MatrixXd& recorded_at,
                              const MatrixXd& at) {
    const Tape tape = record_on_matrix(
        [&](const VarMatrix& m) -> VarMatrix { return VarMatrix::Constant(1, 1, determinant(m)); },
        recorded_at);
    MatrixXd inputs(4, 8);
    inputs << at, wavy_matrix(4, 4, 5);
    return MatrixXd(MatrixXd::Map(sweep(tangent(adjoint(tape)), inputs).outputs.data(), 34, 1));
  };
  const auto eigens = [](const VarMatrix& m) { return m.determinant(); };
  MatrixXd a = wavy_matrix(4, 4, 1);
  const MatrixXd near = a + 0.1 * wavy_matrix(4, 4, 2);
  check_same_matrix(derivatives(eigens, a, near), derivatives(laplace_determinant, a, near));
  for (const Eigen::Index column : {0, 2, 1, 3}) {
    a.col(column).setZero();
    check_same_matrix(derivatives(eigens, a, a), derivatives(laplace_determinant, a, a));
  }
}

}  // namespace
}  // namespace costate::testing
