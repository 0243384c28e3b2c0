#include <unsupported/Eigen/MatrixFunctions>

#include "costate/derive/kinks.hpp"
#include "eigen/support.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

using Eigen::MatrixXd;

/// The slope of a function of one variable, by the adjoint and by the tangent.
void check_slope(const std::function<Var(Var)>& f, double at, double expected) {
  const Tape tape = record({at}, [&](std::span<const Var> u) { return f(u[0]); });
  CHECK(outputs_at(adjoint(tape), {at})[1] == close_to(expected, 1e-14, 1));
  CHECK(outputs_at(tangent(tape), {at, 1.0})[1] == close_to(expected, 1e-14, 1));
}

/// Its eigenvalues and singular values are about 1 apart.
MatrixXd graded_matrix(Eigen::Index rows, Eigen::Index columns) {
  MatrixXd a = 0.2 * wavy_matrix(rows, columns, 1);
  for (Eigen::Index i = 0; i < std::min(rows, columns); ++i) a(i, i) += static_cast<double>(i + 1);
  return a;
}

TEST_CASE("eigenvalues and eigenvectors, with Eigen's signs") {
  const auto vectors = [](const auto& a) {
    return Eigen::SelfAdjointEigenSolver<MatrixLike<decltype(a)>>(a).eigenvectors();
  };
  // On `double` the signs change with the number of iterations, and so cannot be differenced.
  const auto unsigned_system = [](const auto& a) {
    const Eigen::SelfAdjointEigenSolver<MatrixLike<decltype(a)>> solver(a);
    const auto& v = solver.eigenvectors();
    return MatrixLike<decltype(a)>((v * v.diagonal().asDiagonal()).colwise() +
                                   solver.eigenvalues());
  };
  for (const Eigen::Index n : {1, 3, 18}) {
    const MatrixXd a = graded_matrix(n, n);
    const Tape tape = check_function(unsigned_system, a);
    CHECK(tape.guards().empty());
    CHECK(steps_called(tape) == "eigensystem ");
    CHECK((MatrixXd::Map(outputs_at(record_on_matrix(vectors, a), a).data(), n, n) - vectors(a))
              .norm() < 1e-13);
  }
}

TEST_CASE("an eigenvector keeps its sign as it turns") {
  const auto reflection = [](double angle) {
    return MatrixXd{{std::cos(2 * angle), std::sin(2 * angle)},
                    {std::sin(2 * angle), -std::cos(2 * angle)}};
  };
  const Tape tape = record_on_matrix(
      [](const VarMatrix& a) -> VarMatrix {
        return Eigen::SelfAdjointEigenSolver<VarMatrix>(a).eigenvectors().col(1);
      },
      reflection(0));
  const double sign = outputs_at(tape, reflection(0))[0];
  for (const double angle : {-1.5, -0.9, -0.3, 0.3, 0.9, 1.5}) {
    CHECK(sign * outputs_at(tape, reflection(angle))[1] == close_to(std::sin(angle), 1e-14));
  }
}

TEST_CASE("at a repeated eigenvalue, a derivative is right or refused") {
  const MatrixXd at{{2, 1, 1}, {1, 2, 1}, {1, 1, 2}};  // 1, 1 and 4
  using Solver = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3<Var>>;
  const auto gradient_by = [&](const std::function<Var(const Solver&)>& f) {
    const auto of_entries = [&](std::span<const Var> u) {
      return f(Solver(Eigen::Matrix3<Var>(u.data())));
    };
    const Tape tape = record(at, of_entries);
    CHECK(find_kinks(tape, at).size() == 1);
    return std::array<std::function<double()>, 3>{
        [=] { return outputs_at(adjoint(tape), at)[2]; },
        [=] { return sweep(tape, at).gradient[1]; },
        [=] {
          std::vector<double> g(9);
          gradient([f](std::span<const Var> u) { return f(Solver(Eigen::Matrix3<Var>(u.data()))); },
                   at, g);
          return g[1];
        }};
  };
  // The logarithm of the determinant, whose slope is twice an entry of the inverse.
  for (const auto& way :
       gradient_by([](const Solver& s) { return s.eigenvalues().array().log().sum(); })) {
    CHECK(way() == close_to(-0.5, 1e-14));
  }
  // The simple eigenvector (1, 1, 1) / √3 moves by (1, 1, -2) / 9√3.
  for (const auto& way : gradient_by([](const Solver& s) { return abs(s.eigenvectors()(2, 2)); })) {
    CHECK(way() == close_to(-2 / (9 * std::sqrt(3.0)), 1e-14));
  }
  // With the shift 1 the costates of the repeated vectors are 0, which must not hide the fault.
  for (const double shift : {0.0, 1.0}) {
    const auto rebuilt = [shift](const Solver& s) {
      return (s.eigenvectors() * (s.eigenvalues().array() - shift).matrix().asDiagonal() *
              s.eigenvectors().transpose())
          .eval()(2, 2);
    };
    for (const auto& way : gradient_by(rebuilt)) {
      CHECK_THROWS_WITH_AS(way(), doctest::Contains("two eigenvalues are equal"), Error);
    }
  }
}

TEST_CASE("square roots are smooth at the identity") {
  const auto f = [](const auto& a) {
    const Eigen::SelfAdjointEigenSolver<MatrixLike<decltype(a)>> solver(a);
    return MatrixLike<decltype(a)>(solver.operatorSqrt() + 3 * solver.operatorInverseSqrt());
  };
  for (const Eigen::Index n : {3, 15}) {
    check_tape(check_function(f, MatrixXd::Identity(n, n)), f, heavy_matrix(n, 1));
  }
}

TEST_CASE("the SVD of any shape, with Eigen's signs") {
  const auto f = [](const auto& a) {
    const auto svd = a.jacobiSvd(Eigen::ComputeThinU | Eigen::ComputeThinV);
    MatrixLike<decltype(a)> all(a.rows() + a.cols() + 1, svd.singularValues().size());
    all << svd.matrixU(), svd.matrixV(), svd.singularValues().transpose();
    return all;
  };
  for (const auto& [m, n] : {std::pair(3, 3), {5, 2}, {2, 4}, {19, 14}}) {
    CAPTURE(m);
    CHECK(check_function(f, graded_matrix(m, n)).guards().empty());
  }
  // The null space of a wide matrix, whose basis is arbitrary.
  check_function(
      [](const auto& a) {
        const MatrixLike<decltype(a)> null =
            a.jacobiSvd(Eigen::ComputeFullV).matrixV().rightCols(2);
        return MatrixLike<decltype(a)>(null * null.transpose());
      },
      graded_matrix(3, 5));
}

TEST_CASE("both methods give the same singular values, and refuse the vectors of equal ones") {
  const MatrixXd a = graded_matrix(20, 18);
  const auto dividing = [](const VarMatrix& m) -> VarMatrix { return m.bdcSvd().singularValues(); };
  check_tape(
      record_on_matrix(dividing, a),
      [](const auto& m) { return MatrixLike<decltype(m)>(m.jacobiSvd().singularValues()); }, a);
  const Tape tape = record_on_matrix(
      [](const VarMatrix& m) -> VarMatrix {
        return m.jacobiSvd(Eigen::ComputeFullU).matrixU().topLeftCorner(1, 1);
      },
      MatrixXd::Identity(2, 2));
  CHECK_THROWS_WITH_AS(outputs_at(adjoint(tape), tape.start()),
                       doctest::Contains("two singular values"), Error);
}

TEST_CASE("a solve by the SVD is smooth where singular values meet, and at a constant rank") {
  constexpr unsigned thin = Eigen::ComputeThinU | Eigen::ComputeThinV;
  check_slope(
      [](Var x) { return VarMatrix{{1, x}, {0, 1}}.jacobiSvd(thin).solve(VarVector{{1, 3}})(0); },
      0, -3);
  const auto f = [](const auto& a) {
    return MatrixLike<decltype(a)>(a.jacobiSvd(thin).solve(a.array().cos().matrix()));
  };
  check_function(f, MatrixXd::Identity(4, 2));
  check_function(f, graded_matrix(2, 4));
  const auto of_rank_one = [](const auto& u) {
    const MatrixLike<decltype(u)> a = u.col(0) * u.col(1).transpose();
    auto svd = a.jacobiSvd(thin);
    return MatrixLike<decltype(u)>(svd.setThreshold(1e-10).solve(u));
  };
  check_function(of_rank_one, graded_matrix(3, 2));
}

TEST_CASE("the exponential is right at any matrix, and squares as often as the point needs") {
  check_slope([](Var k) { return VarMatrix(VarMatrix{{0, 1}, {-k, 0}}.exp())(0, 0); }, 0, -0.5);
  const auto f = [](const auto& a) { return MatrixLike<decltype(a)>(a.exp()); };
  for (const Eigen::Index n : {1, 4, 11}) {
    const Tape tape = check_function(f, MatrixXd::Zero(n, n));
    CHECK(steps_called(tape) == "exponential ");
    check_tape(tape, f, 2 * wavy_matrix(n, n, 1));
  }
}

TEST_CASE(
    "Eigen's Schur iteration is recorded where its derivative is right, and refused elsewhere") {
  // The eigenvalues are (5 ± √(1 + 4x)) / 2.
  const auto largest = [](Var x) {
    const Eigen::EigenSolver<VarMatrix> solver(VarMatrix{{2, 1}, {x, 3}}, false);
    return max(solver.eigenvalues()(0).real(), solver.eigenvalues()(1).real());
  };
  check_slope(largest, 2, 1.0 / 3);
  CHECK_THROWS_WITH_AS(check_slope(largest, 0, 1),
                       doctest::Contains("Schur decomposition has no right derivative"), Error);
}

}  // namespace
}  // namespace costate::testing
