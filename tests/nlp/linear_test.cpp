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

/// Returns whether it went by stages.
bool check_solution(const TestMatrix& matrix, std::size_t negative_eigenvalues) {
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
  return solver.went_by_stages();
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
    const detail::IndexLists graph = neighbours_in(matrix.pattern);
    const EliminationPlan plan(matrix.pattern, graph, supernodal_tree(graph));
    std::size_t largest = 0;
    for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
      largest = std::max(largest, plan.rows[front].size());
    }
    CHECK(largest <= 14);
    check_solution(matrix, stages);
  }
}

struct ControlShape {
  std::size_t states = 3;
  bool is_implicit = false;
  bool has_parameter = false;
  bool has_inequalities = false;
  bool has_fixed_end = false;
  bool has_linked_ends = false;
  double constraint_diagonal = 0;
};

/// The optimality conditions of a convex problem with two controls. Its variables are u and x for
/// each stage, then a parameter, then the slacks. Returns the number of constraints too.
std::pair<TestMatrix, std::size_t> control_matrix(const ControlShape& shape) {
  constexpr std::size_t stages = 24;
  const std::size_t width = 2 + shape.states;
  const std::size_t n = stages * width + (shape.has_parameter ? 1 : 0);
  const std::size_t slacks = shape.has_inequalities ? stages : 0;
  const std::size_t m = stages * shape.states + slacks + (shape.has_fixed_end ? 2 : 0) +
                        (shape.has_linked_ends ? 1 : 0);
  TestMatrix matrix{{n + slacks + m, {}, n, slacks}};
  for (std::size_t i = 0; i < matrix.pattern.size; ++i) {
    matrix.add(
        i, i,
        i < n + slacks ? 1 + 1e4 * static_cast<double>(i % 7 == 0) : shape.constraint_diagonal);
  }
  std::mt19937 random(3);
  const auto small = [&] {
    return std::uniform_real_distribution(-0.4, 0.4)(random) / static_cast<double>(shape.states);
  };
  const auto add_run = [&](std::size_t row, std::size_t first, std::size_t count) {
    for (std::size_t j = first; j < first + count; ++j) matrix.add(row, j, small());
  };
  std::size_t row = n + slacks;
  for (std::size_t k = 0; k < stages; ++k) {
    const std::size_t x = k * width + 2;
    for (std::size_t i = 0; i < shape.states; ++i, ++row) {
      matrix.add(row, x + i, -1);
      add_run(row, x - 2, shape.is_implicit ? width : 2);
      if (shape.is_implicit) add_run(x + i, x - 2, 2);
      if (shape.has_parameter) add_run(row, n - 1, 1);
      if (k == 0) continue;
      matrix.add(row, x + i - width, 0.9);
      add_run(row, x - width, shape.states);
    }
    if (!shape.has_inequalities) continue;
    add_run(row, x - 1, 2);
    matrix.add(row++, n + k, -1);
  }
  const std::size_t last = stages * width - 1;
  for (std::size_t i = 0; shape.has_fixed_end && i < 2; ++i) matrix.add(row++, last - i, 1);
  if (shape.has_linked_ends) {
    matrix.add(row, 2, 1);
    matrix.add(row, last - 2, -1);
  }
  return {matrix, m};
}

TEST_CASE("every kind of stage goes through the Riccati recursion") {
  for (unsigned kinds = 0; kinds < 32; ++kinds) {
    CAPTURE(kinds);
    const auto has = [&](unsigned bit) { return (kinds >> bit) % 2 == 1; };
    const auto [matrix, constraints] =
        control_matrix({kinds % 5 == 0 ? 19U : 3U, has(0), has(1), has(2), has(3), has(4)});
    CHECK(check_solution(matrix, constraints));
  }
  const auto [regularised, constraints] = control_matrix({.constraint_diagonal = -1e-3});
  CHECK(check_solution(regularised, constraints));
}

TEST_CASE("the recursion counts negative curvature as free pivoting does") {
  auto [matrix, constraints] = control_matrix({.has_inequalities = true, .has_fixed_end = true});
  for (const std::size_t control : {10, 31, 50}) matrix.values[control] = -30;
  TestMatrix without_stages = matrix;
  without_stages.pattern.variable_count = 0;
  CHECK(check_solution(matrix, constraints + 3));
  CHECK_FALSE(check_solution(without_stages, constraints + 3));
}

TEST_CASE("the recursion is given up where it is unstable") {
  // x'' = 4 x with both ends fixed. Marching from one end loses every digit.
  constexpr std::size_t n = 60;
  TestMatrix matrix{{2 * n, {}, n}};
  for (std::size_t i = 0; i < 2 * n; ++i) matrix.add(i, i, i < n ? 1 : 0);
  for (std::size_t i = 0; i < n; ++i) {
    matrix.add(n + i, i, -6);
    if (i > 0) matrix.add(n + i, i - 1, 1);
    if (i + 1 < n) matrix.add(n + i, i + 1, 1);
  }
  SymmetricSolver solver(matrix.pattern);
  const std::vector<double> ones(2 * n, 1.0);
  std::vector<double> solution(2 * n);
  while (solver.factorize(matrix.values) != n ||
         solver.solve(matrix.times(ones), solution) > 1e-10) {
    REQUIRE(solver.pivot_more_strictly());
  }
  for (const double entry : solution) CHECK(entry == close_to(1, 1e-9));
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
