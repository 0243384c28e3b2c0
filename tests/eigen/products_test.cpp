#include <limits>

#include "costate/derive/certificate.hpp"
#include "costate/derive/sparse.hpp"
#include "costate/exec/batch.hpp"
#include "eigen/support.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"
#include "tape/tape_data.hpp"

namespace costate::testing {
namespace {

using Eigen::Lower;
using Eigen::MatrixXd;
using Eigen::Upper;

TEST_CASE("a large product is one step, in any order of storage") {
  const auto f = [](const auto& a) -> MatrixLike<decltype(a)> {
    return a.topRows(17).transpose() * a.bottomLeftCorner(17, 19);
  };
  CHECK(steps_called(check_function(f, wavy_matrix(26, 21, 1))) == "product ");
  CHECK(steps_called(check_function(f, wavy_matrix(17, 19, 1))) == "product ");
  CHECK(steps_called(record_on_matrix([](const VarMatrix& a) -> VarMatrix { return a * a; },
                                      wavy_matrix(4, 4, 1))) == "");
}

TEST_CASE("products with triangles, and into triangles") {
  const auto f = [](const auto& a) {
    using M = MatrixLike<decltype(a)>;
    M sum = a.template triangularView<Lower>() * a;
    sum.noalias() -= a * a.transpose().template triangularView<Eigen::UnitUpper>();
    sum.template selfadjointView<Upper>().rankUpdate(a, a(3));
    return M(0.1 * sum);
  };
  CHECK(steps_called(check_function(f, wavy_matrix(53, 53, 1))) == "product product product ");
}

TEST_CASE("constant data is no part of the tape, and all its products share one block") {
  const MatrixXd data = wavy_matrix(90, 90, 2) / 10;
  const auto f = [&](const auto& start) {
    MatrixLike<decltype(start)> x = start;
    for (int k = 0; k < 3; ++k) x = (data * x.col(0)).array().sin().matrix().eval();
    return x;
  };
  const Tape tape = check_function(f, wavy_matrix(90, 1, 3));
  CHECK(tape.step_count() == 3 * (1 + 2 * 90));
  CHECK(tape.data().constants.empty());
  CHECK(tape.data().blocks.size() == 1);
}

TEST_CASE("triangular solves on either side are steps") {
  const auto f = [](const auto& a) {
    MatrixLike<decltype(a)> x = a.template triangularView<Lower>().solve(a.transpose());
    a.template triangularView<Upper>().template solveInPlace<Eigen::OnTheRight>(x);
    (a / 50).eval().transpose().template triangularView<Eigen::UnitLower>().solveInPlace(x);
    return x;
  };
  CHECK(steps_called(check_function(f, heavy_matrix(29, 1))) ==
        "triangular_solve triangular_solve triangular_solve ");
  const auto one_side = [](const auto& x) -> MatrixLike<decltype(x)> {
    using T = typename std::remove_cvref_t<decltype(x)>::Scalar;
    const MatrixOf<T> t = heavy_matrix(70, 1).cast<T>();
    return t.template triangularView<Upper>()
        .solve(t.template triangularView<Lower>().solve(x))
        .array()
        .exp();
  };
  CHECK(steps_called(check_function(one_side, wavy_matrix(70, 1, 1))) ==
        "triangular_solve triangular_solve ");
}

TEST_CASE("the patterns of steps are those of the same loops in scalars") {
  MatrixXd blocks = heavy_matrix(48, 1);
  blocks.topRightCorner(24, 24).setZero();
  blocks.bottomLeftCorner(24, 24).setZero();
  const auto by_steps = [&](const VarMatrix& x) -> VarMatrix {
    const VarMatrix y = (blocks * x).array().square();
    return blocks.triangularView<Lower>().solve(y);
  };
  const auto by_loops = [&](const VarMatrix& x) {
    VarMatrix y = x;
    for (Eigen::Index k = 0; k < x.size(); ++k) {
      const Eigen::Index i = k % 48;
      const Eigen::Index first = i / 24 * 24;
      const Var sum = blocks.row(i).segment(first, 24).dot(x.col(k / 48).segment(first, 24));
      y(k) = sum * sum;
      for (Eigen::Index p = first; p < i; ++p) y(k) -= blocks(i, p) * y(p, k / 48);
    }
    return y;
  };
  // Few inputs take sweeps, and many take the Jacobians of the steps.
  for (const Eigen::Index idle_inputs : {0, 3000}) {
    const auto padded = [&](const auto& f) {
      return record_on_matrix([&](const VarMatrix& u) { return f(u.topRows(96).reshaped(48, 2)); },
                              wavy_matrix(96 + idle_inputs, 1, 2));
    };
    REQUIRE(steps_called(padded(by_steps)) == "product triangular_solve ");
    CHECK(jacobian_sparsity(padded(by_steps)) == jacobian_sparsity(padded(by_loops)));
    CHECK(hessian_sparsity(padded(by_steps)) == hessian_sparsity(padded(by_loops)));
  }
}

TEST_CASE("a Hessian through the Jacobians of steps is that of the sweeps") {
  const auto f = [](const VarMatrix& u) -> VarMatrix {
    const VarMatrix a =
        heavy_matrix(15, 1) + u.topRows(6).reshaped(3, 2).replicate(5, 8).leftCols(15);
    return (a * a).diagonal().sum() * a.topLeftCorner(4, 4).inverse().col(0);
  };
  const auto hessian = [&](Eigen::Index inputs) {
    const Tape tape = record_on_matrix(f, wavy_matrix(inputs, 1, 2));
    return outputs_at(sparse_hessian(tape).tape, [&] {
      std::vector<double> at(tape.start().begin(), tape.start().end());
      at.resize(at.size() + 4, 0.5);
      return at;
    }());
  };
  const std::vector<double> expected = hessian(6);
  const std::vector<double> found = hessian(2000);
  REQUIRE(found.size() == 21);
  for (std::size_t k = 0; k < found.size(); ++k) CHECK(found[k] == close_to(expected[k], 1e-11, 1));
}

TEST_CASE("the certificate bounds products and solves by 3, with no caveat") {
  const std::vector<std::function<VarMatrix(const VarMatrix&)>> functions{
      [](const VarMatrix& a) -> VarMatrix { return a * a.transpose() * a; },
      [](const VarMatrix& a) -> VarMatrix { return a.triangularView<Lower>() * a; },
      [](const VarMatrix& a) -> VarMatrix { return a.triangularView<Upper>().solve(a); },
      [](const VarMatrix& a) -> VarMatrix { return a.llt().solve(a.col(0)); },
      [](const VarMatrix& a) -> VarMatrix { return a.lu().solve(a.col(0)); },
      [](const VarMatrix& a) -> VarMatrix { return a.inverse(); }};
  for (const auto& f : functions) {
    const Certificate certificate = certify(record_on_matrix(
        [&](const VarMatrix& a) { return VarMatrix::Constant(1, 1, f(a).squaredNorm()); },
        heavy_matrix(40, 1)));
    CHECK(certificate.caveats.empty());
    CHECK(certificate.value_cost > 40 * 40 * 40 / 3);
    CHECK(certificate.gradient_cost > 0);
    CHECK(certificate.gradient_cost <= 3 * certificate.value_cost);
  }
}

TEST_CASE("a product or a solve that is not chosen sends back no NaN") {
  const MatrixXd a = heavy_matrix(30, 1);
  const Tape tape = record_on_matrix(
      [](const VarMatrix& m) {
        const Var unused =
            (m * m.cwiseSqrt()).sum() + (-m).llt().solve(m).sum() + m.cwiseSqrt().inverse().sum();
        return VarMatrix::Constant(1, 1, select(m(0) > 0, 3 * m(1), unused));
      },
      a);
  std::vector<double> expected(901);
  expected[0] = 3 * a(1);
  expected[2] = 3;
  for (const NamedBackend& backend : backends())
    CHECK(outputs_at(adjoint(tape), a, backend.options) == expected);
}

TEST_CASE("a zero of the data is left out even beside an infinity") {
  MatrixXd data = wavy_matrix(40, 40, 1);
  data(0, 0) = 0;
  MatrixXd x = MatrixXd::Zero(40, 1);
  const Tape tape = record_on_matrix([&](const VarMatrix& u) -> VarMatrix { return data * u; }, x);
  REQUIRE(steps_called(tape) == "product ");
  x(0) = std::numeric_limits<double>::infinity();
  CHECK(outputs_at(tape, x)[0] == 0);
  CHECK(std::isinf(outputs_at(tape, x)[1]));
}

TEST_CASE("with keep_order a product has the bits of the plain loops") {
  const MatrixXd a = wavy_matrix(31, 31, 1);
  const Tape tape = record_on_matrix([](const VarMatrix& m) -> VarMatrix { return m * m; }, a);
  std::vector<double> expected(a.size());
  for (Eigen::Index k = 0; k < a.size(); ++k) {
    for (Eigen::Index p = 0; p < 31; ++p) {
      const volatile double term = a(k % 31, p) * a(p, k / 31);
      expected[k] += term;
    }
  }
  CHECK(outputs_at(tape, a, {.keep_order = true}) == expected);
}

TEST_CASE("a batch and a one-shot gradient run matrix steps") {
  const auto f = [](std::span<const Var> u) {
    const Eigen::Map<const VarMatrix> a(u.data(), 20, 20);
    return (a * a).trace();
  };
  const MatrixXd points = wavy_matrix(400, 9, 1);
  MatrixXd both(401, 9);
  BatchFunction(adjoint(record(points.col(0), f)))(points, both);
  for (Eigen::Index k = 0; k < points.cols(); ++k) {
    const MatrixXd expected = 2 * points.col(k).reshaped(20, 20).transpose();
    Eigen::VectorXd once(400);
    gradient(f, points.col(k), once);
    CHECK((both.col(k).tail(400) - expected.reshaped()).norm() < 1e-13);
    CHECK((once - expected.reshaped()).norm() < 1e-13);
  }
}

}  // namespace
}  // namespace costate::testing
