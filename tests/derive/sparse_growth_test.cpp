// How derivative tapes grow with the problem. Steps are counted, so nothing here depends on a clock.

#include <cmath>
#include <span>
#include <vector>

#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

using Rows = std::vector<Var> (*)(std::span<const Var>);

/// The power of n with which the two derivative tapes grow.
double growth(Rows rows, std::size_t n) {
  const auto steps = [&](std::size_t size) {
    const Tape tape = record(std::vector(size, 0.5), rows);
    return static_cast<double>(sparse_jacobian(tape).tape.step_count() +
                               sparse_hessian(tape).tape.step_count());
  };
  return std::log(steps(4 * n) / steps(n)) / std::log(4);
}

/// A dense first row, and a dense first column.
std::vector<Var> arrowhead_rows(std::span<const Var> u) {
  std::vector<Var> rows(u.size());
  for (std::size_t i = 1; i < u.size(); ++i) {
    rows[i] = u[0] * u[i] * u[i];
    rows[0] += rows[i];
  }
  return rows;
}

/// Every row reads a running sum that depends on one input.
std::vector<Var> rows_on_a_clock(std::span<const Var> u) {
  std::vector<Var> rows;
  Var time = 0;
  for (const Var x : u.subspan(1)) {
    time += u[0] * cos(time);
    rows.push_back(sin(time * x));
  }
  return rows;
}

/// Every row reads a trajectory that depends on ten inputs.
std::vector<Var> rows_of_a_fit(std::span<const Var> u) {
  std::vector<Var> rows;
  Var state = 1;
  for (std::size_t k = 10; k < u.size(); ++k) {
    state = sin(state * u[k % 10]);
    rows.push_back(state * u[k]);
  }
  return rows;
}

/// A control problem with its states eliminated: both matrices are dense triangles.
std::vector<Var> reduced_control_rows(std::span<const Var> u) {
  std::vector<Var> rows;
  Var x = 1;
  Var v = 0;
  for (const Var control : u) {
    v += 0.1 * (control * cos(v) - sin(x));
    x += 0.1 * v * x;
    rows.push_back(x * v);
  }
  return rows;
}

}  // namespace

TEST_CASE("derivative tapes grow as their matrices do") {
  CHECK(growth(arrowhead_rows, 250) < 1.05);
  CHECK(growth(rows_on_a_clock, 250) < 1.05);
  CHECK(growth(rows_of_a_fit, 250) < 1.1);
  CHECK(growth(reduced_control_rows, 40) < 2.1);
}

TEST_CASE("an arrowhead with 100000 variables") {
  constexpr std::size_t n = 100'000;
  const Tape tape = record(std::vector(n, 0.5), arrowhead_rows);

  const SparseDerivative jacobian = sparse_jacobian(tape);
  REQUIRE(jacobian.pattern.size() == 3 * n - 2);
  const std::vector<double> slopes = outputs_at(jacobian.tape, std::vector(n, 3.0));
  CHECK(slopes.front() == 9 * (n - 1));
  CHECK(slopes.back() == 18);

  const SparseDerivative hessian = sparse_hessian(tape);
  REQUIRE(hessian.pattern.size() == 2 * (n - 1));
  CHECK(outputs_at(hessian.tape, std::vector(2 * n, 3.0)) == std::vector(2 * (n - 1), 36.0));
}

}  // namespace costate::testing
