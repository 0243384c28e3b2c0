#include "costate/formats/c_source.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <limits>

#include "costate/core.hpp"
#include "costate/steps/implicit.hpp"
#include "costate/steps/lookup_table.hpp"
#include "costate/steps/subroutine.hpp"
#include "formats/c_syntax.hpp"
#include "formats/run_in_c.hpp"
#include "support/close.hpp"
#include "support/scratch.hpp"

namespace costate::testing {
namespace {

void check_c_agrees(const Tape& tape, const Points& points) {
  const Points rows = run_in_c(to_c(tape), "model", points);
  for (std::size_t p = 0; p < points.size(); ++p) {
    const std::vector<double> expected = sweep(tape, points[p]).outputs;
    CHECK(rows[p][0] == 0);
    for (std::size_t k = 0; k < expected.size(); ++k) {
      CHECK(rows[p].at(k + 1) == close_to(expected[k], 1e-13));
    }
  }
}

constexpr double c_infinity = std::numeric_limits<double>::infinity();

TEST_CASE("exported C gives the value and the gradient, with its own or other parameters") {
  const Tape tape =
      record({0.3, 0.4}, {2.0}, [](auto u, auto q) { return q[0] * exp(u[0]) - -3 / u[1]; });
  const Points rows =
      run_in_c(to_c(tape, {.name = "f", .gradient = true}), "f", {{0, 2}, {0, 1, 5}});
  CHECK(rows[0] == std::vector{0.0, 3.5, 2.0, -0.75});
  CHECK(rows[1] == std::vector{0.0, 8.0, 5.0, -3.0});
}

TEST_CASE("exported C computes every operation and its tangent, at awkward points too") {
  TapeBuilder builder;
  const std::array inputs{builder.add_input(), builder.add_input(), builder.add_input()};
  for (auto op = Op::add; op != Op::call; op = static_cast<Op>(static_cast<int>(op) + 1)) {
    std::array operands = inputs;
    if (to_string(op).starts_with("cyl_")) operands[0] = builder.add_constant(2);  // a whole order
    builder.add_output(builder.add_step(op, std::span(operands).first(arity(op))));
  }
  builder.add_output(builder.add_constant(-c_infinity));
  builder.add_output(builder.add_constant(1e22));
  check_c_agrees(tangent(builder.build()), {{0.3, 1.7, -2, 1, 0.5, 2},
                                            {1.5, -2, 3, 1, 0, 1},
                                            {0, 0, 1, 1, 1, 1},
                                            {-30, c_infinity, 1, 1, 0, 0}});
}

TEST_CASE("exported C holds calls and lookup tables, with their derivatives") {
  const LookupTable table({0.0, 1.0, 3.0, 4.0}, {1.0, 2.0, 0.0, 5.0},
                          {.interpolation = Interpolation::cubic_spline});
  const Subroutine stage(record({0.5, 0.5}, [&](auto x) {
    return std::array{x[0] + 0.1 * table(x[1]), x[1] + 0.1 * sin(x[0])};
  }));
  const Tape tape = record(
      {0.5, 0.5}, [&](std::span<const Var> u) { return stage(stage(stage(u)))[0] * table(u[0]); });
  check_c_agrees(adjoint(tape), {{0.5, 2}, {1, 3}, {-2, 9}, {4, 0}});
}

TEST_CASE("a long tape is exported in parts, and a failed guard leaves the outputs alone") {
  const Tape tape = record({0.5}, [](std::span<const Var> u) {
    Var x = u[0];
    for (int k = 0; k < 500; ++k) x = x + 0.001 * sin(x);
    return x < 2 ? x : -x;
  });
  check_c_agrees(adjoint(tape), {{0.7}});
  CHECK(run_in_c(to_c(tape), "model", {{3}})[0] == std::vector{1.0, -7.0});
}

TEST_CASE("exported C keeps 0 · inf = 0, and its guards, behind its plain products") {
  const Tape tape = record({1.0, 1.0}, [](auto u) { return u[1] < 5 ? u[1] * sqrt(u[0]) : u[0]; });
  const Points rows = run_in_c(to_c(tape, {.gradient = true}), "model", {{4, 3}, {0, 0}, {4, 6}});
  CHECK(rows[0] == std::vector{0.0, 6.0, 0.75, 2.0});
  CHECK(rows[1] == std::vector{0.0, 0.0, 0.0, 0.0});
  CHECK(rows[2] == std::vector{1.0, -7.0, -7.0, -7.0});
}

TEST_CASE("names stay identifiers or comments in exported C") {
  const std::string hostile = "*/ #error /* ?\?/\n\\\n\xFF\xE2\x80\xAE**\\";
  const Subroutine square(record({1.0}, [](auto x) { return x[0] * x[0]; }), hostile);
  const Tape tape =
      record({1.0}, [&](auto u) { return square(u); }).with_names({{hostile}, {}, {hostile}});
  CHECK(run_in_c(to_c(tape, {"2 ü;", true}), "f2___", {{3}})[0] == std::vector{0.0, 9.0, 6.0});
  CHECK(run_in_c(to_c(tape, {"int"}), "int", {{3}})[0] == std::vector{0.0, 9.0});
}

TEST_CASE("a step that C cannot express is refused by name") {
  const ImplicitStep root(record({1.0, 1.0}, [](auto v) { return v[0] * v[0] - v[1]; }), {"root"});
  const Tape tape = record({2.0}, [&](auto u) { return root({Var(1)}, u); });
  CHECK_THROWS_WITH_AS((void)to_c(tape), doctest::Contains("'root' cannot be exported"), Error);
}

}  // namespace
}  // namespace costate::testing
