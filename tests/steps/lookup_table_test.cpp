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
