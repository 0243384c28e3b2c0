#include "costate/exec/matrices.hpp"

#include <array>
#include <vector>

#include "costate/core.hpp"
#include "costate/exec/products.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

/// At (1, 2, 3) with q = 2, the Jacobian is [6 0 2; 0 12 4].
Tape two_rows() {
  return record({0.0, 0.0, 0.0}, {2.0},
                [](auto u, auto q) { return std::array{q[0] * u[0] * u[2], u[1] * u[1] * u[2]}; });
}

std::vector<double> row_by_row(const Eigen::MatrixXd& matrix) {
  std::vector<double> entries;
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) entries.push_back(matrix(i, j));
  }
  return entries;
}

}  // namespace

TEST_CASE("Jacobian and Hessian fill Eigen matrices") {
  const std::array u{1.0, 2.0, 3.0};
  for (const NamedBackend& backend : backends()) {
    Jacobian jacobian(two_rows(), backend.options);
    CHECK(jacobian(u).nonZeros() == 4);
    CHECK(jacobian(u).coeff(1, 2) == 4);
    CHECK(row_by_row(jacobian.dense(u)) == std::vector<double>{6, 0, 2, 0, 12, 4});

    Jacobian copy = jacobian;
    copy.set_parameters({5.0});
    CHECK(copy(u).coeff(0, 0) == 15);
    CHECK(jacobian(u).coeff(0, 0) == 6);

    Hessian hessian(two_rows(), backend.options);
    CHECK(hessian(u, {1.0, 10.0}).nonZeros() == 5);
    CHECK(hessian(u, {1.0, 10.0}).coeff(1, 2) == 40);
    CHECK(row_by_row(hessian.dense(u, {1.0, 10.0})) ==
          std::vector<double>{0, 0, 2, 0, 60, 40, 2, 40, 0});
  }
}

TEST_CASE("the Hessian of a linear function is an empty matrix of the right size") {
  Hessian hessian(record({1.0, 2.0}, [](auto u) { return u[0] - u[1]; }));
  CHECK(hessian({3.0, 4.0}).nonZeros() == 0);
  CHECK(row_by_row(hessian.dense({3.0, 4.0})) == std::vector<double>(4));
}

TEST_CASE("products with the Jacobian and the Hessian") {
  const std::array u{1.0, 2.0, 3.0};
  std::array<double, 2> per_output{};
  std::array<double, 3> per_input{};
  for (const NamedBackend& backend : backends()) {
    JacobianVectorProduct(two_rows(), backend.options)(u, {1.0, -1.0, 2.0}, per_output);
    CHECK(per_output == std::array{10.0, -4.0});
    VectorJacobianProduct(two_rows(), backend.options)(u, {1.0, 10.0}, per_input);
    CHECK(per_input == std::array{6.0, 120.0, 42.0});
    HessianVectorProduct(two_rows(), backend.options)(u, {1.0, 10.0}, {1.0, -1.0, 2.0}, per_input);
    CHECK(per_input == std::array{4.0, 20.0, -38.0});
  }
}

TEST_CASE("matrices and products name the vector whose size is wrong") {
  const std::array u{1.0, 2.0, 3.0};
  std::array<double, 3> product{};
  CHECK_THROWS_WITH_AS(Hessian{two_rows()}(u), "wrong number of weights: expected 2, but got 1",
                       Error);
  CHECK_THROWS_WITH_AS(Jacobian{two_rows()}({1.0}), doctest::Contains("inputs"), Error);
  CHECK_THROWS_WITH_AS(HessianVectorProduct{two_rows()}(u, {1.0, 1.0}, {1.0}, product),
                       doctest::Contains("direction"), Error);
}

}  // namespace costate::testing
