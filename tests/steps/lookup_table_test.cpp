#include "costate/steps/lookup_table.hpp"

#include <limits>

#include "same_function.hpp"

namespace costate::testing {
namespace {

Tape table_tape(const LookupTable& table) {
  return record({0.0}, [&](auto u) { return table(u[0]); });
}

}  // namespace

TEST_CASE("a linear table, on and between and beyond its points") {
  const std::vector points{0.0, 1.0, 3.0};
  const std::vector values{1.0, 3.0, 2.0};
  const LookupTable open(points, values);
  const Tape first = adjoint(table_tape(open));
  CHECK(outputs_at(first, {0.25}) == std::vector{1.5, 2.0});
  CHECK(outputs_at(first, {1.0}) == std::vector{3.0, -0.5});
  CHECK(outputs_at(first, {-1.0}) == std::vector{-1.0, 2.0});
  CHECK(outputs_at(first, {5.0}) == std::vector{1.0, -0.5});
  CHECK(hessian_sparsity(table_tape(open)).size() == 0);
  CHECK(std::isnan(open(std::nan(""))));
  CHECK(open(Var(2)).is_constant());

  const LookupTable held(points, values, {.extrapolation = Extrapolation::constant});
  CHECK(outputs_at(adjoint(table_tape(held)), {-1.0}) == std::vector{1.0, 0.0});
  CHECK(held(std::numeric_limits<double>::infinity()) == 2);
}

TEST_CASE("a cubic table reproduces a natural spline, and its derivatives") {
  // A sum of w |x - knot|³ is a natural spline if the w and the w·knot both sum to 0.
  const std::vector knots{-1.0, 0.0, 2.0, 2.5, 4.0};
  const std::vector weights{1.0, -1.25, 1.5, -2.0, 0.75};
  const auto spline = [&](Var x) {
    Var sum = 0.5 * x;
    for (std::size_t k = 0; k < knots.size(); ++k) sum += weights[k] * pow(abs(x - knots[k]), 3);
    return sum;
  };
  std::vector<double> values = knots;
  for (double& value : values) value = spline(value).value();
  const LookupTable table(knots, values, {.interpolation = Interpolation::cubic_spline});

  const Tape tape = record({0.0, 1.0}, [&](auto u) { return u[1] * table(u[0] * u[1]); });
  const Tape plain = record({0.0, 1.0}, [&](auto u) { return u[1] * spline(u[0] * u[1]); });
  for (const double x : {-3.0, -0.4, 0.0, 1.1, 2.2, 3.9, 4.0, 6.0}) {
    CAPTURE(x);
    check_same_function(tape, plain, {x, 1.0});
  }
  CHECK(certify(tape).holds());
}

TEST_CASE("a spline through two points is their chord") {
  CHECK(LookupTable({0.0, 2.0}, {1.0, 5.0}, {.interpolation = Interpolation::cubic_spline})(0.5) ==
        2);
}

TEST_CASE("a table of two variables is the product of those of one") {
  // Both kinds of interpolation are linear in the values, so they take products to products.
  const std::vector<double> rows{-1, 0, 0.5, 2};
  const std::vector<double> columns{0, 1, 3};
  const std::vector<double> by_row{1, -2, 0.5, 3};
  const std::vector<double> by_column{2, 1, 4};
  std::vector<double> values;
  values.reserve(by_row.size() * by_column.size());
  for (const double a : by_row) {
    for (const double b : by_column) values.push_back(a * b);
  }
  for (const Interpolation kind : {Interpolation::linear, Interpolation::cubic_spline}) {
    const TableOptions options{.interpolation = kind};
    const LookupTable2d table(rows, columns, values, options);
    const LookupTable f(rows, by_row, options);
    const LookupTable g(columns, by_column, options);
    const Tape tape = record({0.0, 0.0}, [&](auto u) { return table(u[0], u[1]); });
    const Tape product = record({0.0, 0.0}, [&](auto u) { return f(u[0]) * g(u[1]); });
    const std::vector<Var> unknown(values.begin(), values.end());
    for (const auto& [x, y] : {std::pair{-3.0, 0.4}, {0.2, 2.0}, {1.1, 7.0}}) {
      check_same_function(tape, product, {x, y});
      CHECK(table(x, y) == doctest::Approx(f(x) * g(y)).epsilon(1e-13));
      CHECK(look_up(rows, columns, unknown, x, y, options).value() ==
            doctest::Approx(f(x) * g(y)).epsilon(1e-13));
    }
  }
  CHECK_THROWS_AS(LookupTable2d(rows, columns, by_row), Error);
}

TEST_CASE("the values of a table may be unknown") {
  const Tape tape = record({0.0, 0.0, 0.0, 0.0},
                           [](auto u) { return look_up({0.0, 1.0, 3.0}, u.first(3), u[3]); });
  const Tape plain =
      record({0.0, 0.0, 0.0, 0.0}, [](auto u) { return u[1] + (u[2] - u[1]) * (u[3] - 1) / 2; });
  check_same_function(tape, plain, {5.0, -1.0, 2.0, 1.5});
}

TEST_CASE("a table with bad data is refused") {
  const double nan = std::nan("");
  CHECK_THROWS_WITH_AS(LookupTable({0.0}, {1.0}), doctest::Contains("at least two"), Error);
  CHECK_THROWS_WITH_AS(LookupTable({0.0, 1.0}, {1.0}), doctest::Contains("number of values"),
                       Error);
  CHECK_THROWS_WITH_AS(LookupTable({0.0, 1.0, 1.0}, {1.0, 2.0, 3.0}), doctest::Contains("point 3"),
                       Error);
  CHECK_THROWS_WITH_AS(LookupTable({nan, 1.0}, {1.0, 2.0}), doctest::Contains("point 1"), Error);
  CHECK_THROWS_WITH_AS(LookupTable({0.0, 1.0}, {1.0, nan}), doctest::Contains("not finite"), Error);
}

}  // namespace costate::testing
