// How derivative tapes grow with the problem. Steps are counted, so nothing here depends on a
// clock.

#include <cmath>
#include <span>
#include <vector>

#include "bench/sparse_problems.hpp"
#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

/// The power of n with which the two derivative tapes grow.
double growth(problems::Rows rows, std::size_t n) {
  const auto steps = [&](std::size_t size) {
    const Tape tape = record(std::vector(size, 0.5), rows);
    return static_cast<double>(sparse_jacobian(tape).tape.step_count() +
                               sparse_hessian(tape).tape.step_count());
  };
  return std::log(steps(4 * n) / steps(n)) / std::log(4);
}

}  // namespace

TEST_CASE("derivative tapes grow as their matrices do") {
  CHECK(growth(problems::banded_rows, 250) < 1.05);
  CHECK(growth(problems::arrowhead_rows, 250) < 1.05);
  CHECK(growth(problems::rows_on_a_clock, 250) < 1.05);
  CHECK(growth(problems::rows_of_a_fit, 250) < 1.1);
  CHECK(growth(problems::reduced_control_rows, 40) < 2.1);
}

TEST_CASE("a long sum costs its length once, however many rows read it") {
  constexpr std::size_t n = 100;
  const Tape tape = record(std::vector(n, 0.5), [](std::span<const Var> u) {
    Var energy = 0;
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < i; ++j) energy += cos(u[i] - u[j]);
    }
    std::vector<Var> rows{energy * energy};
    for (const Var x : u.first(n / 2)) rows.push_back(x * energy);
    return rows;
  });
  CHECK(sparse_jacobian(tape).tape.step_count() < 4 * tape.step_count());
  CHECK(sparse_hessian(tape).tape.step_count() < 10 * tape.step_count());
}

TEST_CASE("an arrowhead with 100000 variables") {
  constexpr std::size_t n = 100'000;
  const Tape tape = record(std::vector(n, 0.5), problems::arrowhead_rows);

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
