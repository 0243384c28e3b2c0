#include "costate/detail/matrix_steps.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <set>

#include "costate/core.hpp"
#include "costate/formats/c_source.hpp"
#include "costate/formats/tape_file.hpp"
#include "formats/run_in_c.hpp"
#include "steps/matrix/entries.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"
#include "tape/block.hpp"

namespace costate::testing {
namespace {

namespace matrix = detail::matrix;
using matrix::Dense;

/// Of three inputs, so that its derivatives are short.
Dense matrix_of(std::span<const Var> u, std::size_t rows, std::size_t columns) {
  return matrix::tabulate(rows, columns, [&](std::size_t i, std::size_t j) {
    const auto k = static_cast<double>(i + rows * j);
    return u[(i + 2 * j) % 3] * std::sin(k * k) + (i == j ? 9.0 + static_cast<double>(i) : 0);
  });
}

matrix::Sparse sparse_of(const Dense& a, std::size_t band) {
  matrix::Sparse sparse{a.rows(), a.columns(), {}};
  for (std::size_t i = 0; i < a.rows(); ++i) {
    for (std::size_t j = i - std::min(i, band); j <= i + band && j < a.columns(); ++j)
      sparse.entries.push_back({i, j, a(i, j)});
  }
  return sparse;
}

/// Each kind of matrix step is in its gradient.
Var every_matrix_step(std::span<const Var> u) {
  const Dense large = matrix_of(u, 14, 14);
  const Dense small = matrix_of(u, 4, 4);
  const Dense data = matrix::values_of(matrix_of(std::array<Var, 3>{1, 2, 3}, 34, 34));
  const Dense column = matrix_of(u, 34, 1);
  const matrix::Svd svd = factorise_svd(matrix_of(u, 4, 3), matrix::SvdMethod::jacobi);
  const Dense of_rank_one = multiply(matrix_of(u, 3, 1), matrix_of(u, 1, 2));
  const std::vector<Dense> results{
      multiply(data, column),
      solve_triangle(data, matrix::Shape::upper, column),
      diagonal_of(cholesky(matrix_of(u, 18, 18))),
      diagonal_of(factorise_qr(large).r),
      solve(factorise_lu(small), small.transposed()),
      matrix::scalar(determinant(factorise_lu(0.1 * small))),
      factorise_ldl(symmetric(small)).factors,
      lu_factors(small),
      eigensystem(small).vectors,
      square_root(small),
      svd.u,
      svd.values,
      pseudo_inverse(of_rank_one, matrix::SvdMethod::jacobi, 1e-10),
      exponential(0.1 * small),
      multiply(sparse_of(data, 20), column),
      solve(sparse_of(large - 10 * matrix::identity(14), 2), matrix::Symmetry::none,
            matrix_of(u, 14, 1)),
      solve(sparse_of(symmetric(small), 1), matrix::Symmetry::definite, small)};
  Var sum;
  for (const Dense& result : results)
    sum += sin(0.1 * inner_product(result, matrix_of(u, result.rows(), result.columns())) / 9);
  return sum;
}

const std::vector<double> recorded_point{0.3, -0.2, 0.5};

TEST_CASE("every kind of matrix step is saved, and exported as loops of C") {
  const Tape tape = adjoint(record(recorded_point, every_matrix_step));
  std::set<std::string> kinds;
  for (const auto& block : tape.data().blocks) kinds.insert(block->name());
  REQUIRE(kinds.size() == 21);

  const std::vector<double> at{0.4, -0.7, 0.6};
  const std::vector<double> expected = outputs_at(tape, at);
  CHECK(outputs_at(parse_tape(to_bytes(tape)), at) == expected);
  const std::vector<double> in_c = run_in_c(to_c(tape, {.name = "all"}), "all", {at})[0];
  CHECK(in_c[0] == 0);
  for (std::size_t k = 0; k < expected.size(); ++k)
    CHECK(in_c[k + 1] == close_to(expected[k], 1e-10));
}

TEST_CASE("exported C says when eigenvectors have no derivative") {
  const Tape tape = record({1.0, 2.0}, [](std::span<const Var> u) {
    return eigensystem(Dense(2, 2, {u[0], u[1], 0, 1})).vectors(0, 0);
  });
  const Points rows = run_in_c(to_c(tape, {.name = "v", .gradient = true}), "v", {{1, 2}, {1, 0}});
  CHECK(rows[0][0] == 0);
  CHECK(rows[1][0] > 0);
}

TEST_CASE("the sample of a saved tape with matrix steps still gives its values") {
  const Tape sample = load_tape("tests/formats/samples/version2-matrices.tape");
  const std::vector<double> expected =
      outputs_at(adjoint(record(recorded_point, every_matrix_step)), recorded_point);
  const std::vector<double> found = outputs_at(adjoint(sample), recorded_point);
  for (std::size_t k = 0; k < expected.size(); ++k) CHECK(found[k] == close_to(expected[k], 1e-12));
}

}  // namespace
}  // namespace costate::testing
