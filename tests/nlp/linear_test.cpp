#include <algorithm>
#include <numeric>
#include <random>

#include "nlp/linear/symmetric_solver.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

using detail::EliminationPlan;
using detail::SymmetricPattern;
using detail::SymmetricSolver;

struct TestMatrix {
  SymmetricPattern pattern;
  std::vector<double> values = {};

  void add(std::size_t row, std::size_t column, double value) {
    pattern.entries.push_back({static_cast<Index>(row), static_cast<Index>(column)});
    values.push_back(value);
  }

  [[nodiscard]] std::vector<double> times(const std::vector<double>& x) const {
    std::vector<double> product(x.size());
    for (std::size_t k = 0; const auto [row, column] : pattern.entries) {
      product[row] += values[k] * x[column];
      if (row != column) product[column] += values[k] * x[row];
      ++k;
    }
    return product;
  }

  void shuffle_rows(std::mt19937& random) {
    std::vector<Index> place(pattern.size);
    std::iota(place.begin(), place.end(), 0);
    std::ranges::shuffle(place, random);
    for (auto& [row, column] : pattern.entries) {
      row = place[row];
      column = place[column];
    }
  }
};

void check_solution(const TestMatrix& matrix, std::size_t negative_eigenvalues) {
  SymmetricSolver solver(matrix.pattern);
  REQUIRE(solver.factorize(matrix.values) == negative_eigenvalues);
  std::vector<double> expected(matrix.pattern.size);
  for (std::size_t i = 0; i < expected.size(); ++i) expected[i] = std::cos(static_cast<double>(i));
  std::vector<double> solution(expected.size());
  CHECK(solver.solve(matrix.times(expected), solution) < 1e-11);
  double error = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    error = std::max(error, std::abs(solution[i] - expected[i]));
  }
  CHECK(error < 1e-7);
}

/// Stages of a state, a control and a multiplier, closed into a ring, and one shared parameter.
TestMatrix staged_ring(std::size_t stages) {
  TestMatrix matrix{{3 * stages + 1, {}}};
  const std::size_t parameter = 3 * stages;
  matrix.add(parameter, parameter, 1);
  for (std::size_t k = 0; k < 3 * stages; k += 3) {
    matrix.add(k + 1, k + 1, 1);
    matrix.add(k + 2, k, 0.9);
    matrix.add(k + 2, k + 1, 0.1);
    matrix.add(k + 2, (k + 3) % (3 * stages), -1);
    matrix.add(k + 2, parameter, 0.01);
  }
  return matrix;
}

TEST_CASE("a saddle-point matrix with a zero diagonal is solved, and its inertia is right") {
  // [H Jᵀ; J 0] with a square and regular J has n eigenvalues of each sign, whatever H is.
  std::mt19937 random(1);
  std::uniform_real_distribution<double> number(-1, 1);
  for (const std::size_t n : {1, 2, 7, 40, 150}) {
    TestMatrix matrix{{2 * n, {}}};
    for (std::size_t i = 0; i < n; ++i) {
      matrix.add(n + i, i, 4);
      for (int k = 0; k < 3; ++k) matrix.add(n + i, random() % n, number(random));
      matrix.add(i, random() % n, 10 * number(random));
    }
    matrix.shuffle_rows(random);
    check_solution(matrix, n);
  }
}

TEST_CASE("a diagonally dominant matrix has the inertia of its diagonal") {
  constexpr std::size_t side = 30;
  TestMatrix grid{{side * side, {}}};
  for (std::size_t i = 0; i < side * side; ++i) {
    grid.add(i, i, i % 3 == 0 ? -5 : 5);
    if (i % side > 0) grid.add(i, i - 1, 1);
    if (i >= side) grid.add(i, i - side, -1);
  }
  check_solution(grid, side * side / 3);
}

TEST_CASE("stages are found in any order, with a ring and a border, and the fronts stay small") {
  std::mt19937 random(2);
  for (const std::size_t stages : {100, 3000}) {
    TestMatrix matrix = staged_ring(stages);
    matrix.shuffle_rows(random);
    const EliminationPlan plan(matrix.pattern);
    std::size_t largest = 0;
    for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
      largest = std::max(largest, plan.rows[front].size());
    }
    CHECK(largest <= 14);
    check_solution(matrix, stages);
  }
}

TEST_CASE("a singular matrix is told, without delaying all of its rows into one front") {
  constexpr std::size_t size = 20000;
  TestMatrix star{{size, {}}};
  for (std::size_t i = 1; i < size; ++i) star.add(i, 0, 1);
  CHECK_FALSE(SymmetricSolver(star.pattern).factorize(star.values));

  TestMatrix twins{{3, {}}};
  twins.add(0, 0, 1);
  twins.add(1, 0, 1);
  twins.add(2, 0, 1);
  CHECK_FALSE(SymmetricSolver(twins.pattern).factorize(twins.values));
}

}  // namespace
}  // namespace costate::testing
