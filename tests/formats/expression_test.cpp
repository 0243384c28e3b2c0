#include <cmath>
#include <numbers>
#include <sstream>

#include "costate/core.hpp"
#include "costate/formats/model.hpp"
#include "formats/reading.hpp"
#include "support/backends.hpp"

namespace costate::testing {
namespace {

double value_of(const std::string& text) { return at_start(parse_expression(text)).outputs[0]; }

TEST_CASE("operators bind and group as in mathematics") {
  CHECK(value_of("1 + 2 * 3") == 7);
  CHECK(value_of("8 - 4 - 2") == 2);
  CHECK(value_of("8 / 4 / 2") == 1);
  CHECK(value_of("-2^2") == -4);
  CHECK(value_of("2^3^2") == 512);
  CHECK(value_of("2**3**2") == 512);
  CHECK(value_of("2^-1*4") == 2);
  CHECK(value_of("2^-2^2") == 0.0625);
  CHECK(value_of("3 * -2 - -+1") == -5);
  CHECK(value_of("1. + .5 + 1e1 + 25E-2") == 11.75);
  CHECK(value_of("pi") == std::numbers::pi);
  CHECK(value_of("1 / inf") == 0);
}

TEST_CASE("conditions combine, with 'and' binding tighter than 'or'") {
  CHECK(value_of("select(1 < 2 or 1 > 2 and 3 <= 2, 1, 0)") == 1);
  CHECK(value_of("select((1 < 2 || 1 > 2) && 3 <= 2, 1, 0)") == 0);
  CHECK(value_of("select(not 1 >= 2 and 1 != 2 and 2 == 2, 1, 0)") == 1);
}

TEST_CASE("text pasted from a paper means the same") {
  CHECK(value_of("2 × 3 − 8 ÷ 2 – 1 · 5") == -3);
  CHECK(value_of("25e−2\u00A0+\u20092⁻¹ − 3²") == -8.25);
  CHECK(value_of("select(1 ≤ 2 and 2 ≥ 2 and 1 ≠ ∞, π, 0)") == std::numbers::pi);
  CHECK(value_of("COS(Pi) + Exp(0)") == 0);
}

TEST_CASE("functions have their C names") {
  CHECK(value_of("atan2(1, 2)") == std::atan2(1, 2));
  CHECK(value_of("erfc(0.5) + log1p(0.25)") == std::erfc(0.5) + std::log1p(0.25));
  CHECK(value_of("fabs(-2) + fmax(1, 3) + fmin(1, 3) + exp2(3) + trunc(-1.5) + fma(2, 3, 4)") ==
        23);
  CHECK_REFUSED(parse_expression("sech_squared(1)"), "unknown function");
}

TEST_CASE("free names are the variables, in order of first appearance") {
  const Tape tape = parse_expression("z * α + скорость^2 - z / k",
                                     {.constants = {{"k", 2}}, .starts = {{"α", 3}}});
  CHECK(tape.names().inputs == std::vector<std::string>{"z", "α", "скорость"});
  CHECK(at_start(tape).gradient == std::vector{2.5, 0.0, 0.0});
  CHECK_REFUSED(parse_expression("speed", {.starts = {{"sped", 1}}}),
                "no variable named 'sped'; did you mean 'speed'?");
}

TEST_CASE("the worked example is five steps, however it is written") {
  CHECK(parse_expression("exp(u1+u2) + sin((u1+u2)^2)").step_count() == 5);
}

TEST_CASE("a mistake is shown at its column, with its cause") {
  CHECK_THROWS_WITH(static_cast<void>(parse_expression("α + sinn(x)")),
                    "expression:1:5: unknown function 'sinn'; did you mean 'sin'?\n"
                    "  α + sinn(x)\n"
                    "      ^");
  const std::vector<std::pair<const char*, const char*>> cases{
      {"", "1:1: expected a number, a name or '(', but the line ends"},
      {"x +", "1:4: expected a number"},
      {"(x", "1:3: expected ')'"},
      {"x)", "1:2: unexpected ')'"},
      {"2x", "1:2: unexpected 'x'; a product needs its '*'"},
      {"sin x", "write sin(...)"},
      {"sin + 1", "'sin' is a function"},
      {"ln(x)", "did you mean 'log'?"},
      {"pow(x)", "pow takes 2 arguments, but has 1"},
      {"select(x, 1, 2)", "1:8: expected a condition"},
      {"(x < 1) * 2", "expected a number, but this is a condition"},
      {"select(0 < x < 1, 1, 2)", "join conditions with 'and'"},
      {"1.2.3", "'1.2.3' is not a number"},
      {"1e999", "not a number that a double can hold"},
      {"x $ y", "1:3: unexpected character '$' (U+0024)"},
      {"x + \xE9", "0xE9 is not UTF-8"},
      {"final(x)", "needs a model file"},
      {"x * 0,5", "1:5: unexpected ','; if '0,5' has a decimal comma, write '0.5'"},
      {"exp(1,25 * x)", "decimal comma"},
      {"max(0,5, x)", "decimal comma"}};
  for (const auto& [text, message] : cases) CHECK_REFUSED(parse_expression(text), message);
  CHECK(value_of("max(0,5)") == 5);
}

TEST_CASE("a sum may be of any length, but nesting has a limit") {
  CHECK(at_start(parse_expression("x" + repeated("+x", 99'999))).gradient[0] == 100'000);
  CHECK(value_of(repeated("abs(", 1000) + "-2" + repeated(")", 1000)) == 2);
  for (const char* level : {"(", "-", "2^", "sin(", "final(", "select(not "}) {
    CHECK_REFUSED(parse_expression(repeated(level, 5000) + "1"), "limit of 1024 levels");
  }
}

struct EdgeCase {
  std::string expression;
  double x, y, value, by_x, by_y;
};

std::vector<EdgeCase> edge_cases() {
  std::istringstream table(contents_of("tests/formats/samples/edge-derivatives.tsv"));
  std::vector<EdgeCase> cases;
  std::string field;
  std::getline(table, field);  // The heading.
  for (EdgeCase row; std::getline(table, row.expression, '\t'); std::getline(table, field)) {
    for (double* number : {&row.x, &row.y, &row.value, &row.by_x, &row.by_y}) {
      std::getline(table, field, '\t');
      *number = std::strtod(field.c_str(), nullptr);
    }
    cases.push_back(row);
  }
  return cases;
}

TEST_CASE("derivatives at awkward points match 1200-digit arithmetic") {
  const std::vector<EdgeCase> cases = edge_cases();
  REQUIRE(cases.size() == 46);
  for (const EdgeCase& row : cases) {
    INFO(row.expression, " at ", row.x, ", ", row.y);
    // Recorded at 0, and so mostly away from the point.
    const Tape tape = parse_expression(row.expression);
    std::vector<double> point;
    for (const std::string& name : tape.names().inputs) {
      point.push_back(name == "x" ? row.x : row.y);
    }
    std::vector<double> partials(point.size());
    const auto check = [&](double value) {
      CHECK(value == close_to(row.value, 1e-13));
      for (std::size_t i = 0; i < point.size(); ++i) {
        CHECK(partials[i] == close_to(tape.input_name(i) == "x" ? row.by_x : row.by_y, 1e-13));
      }
    };
    check(gradient([&](std::span<const Var> u) { return replay(tape, u); }, point, partials));
    for (const NamedBackend& backend : backends()) {
      CAPTURE(backend.name);
      check(Gradient(tape, backend.options)(point, partials));
    }
  }
}

TEST_CASE("derivatives at awkward points hold in every lane of a loop, and in its tail") {
  constexpr std::size_t copies = 43;
  for (const EdgeCase& row : edge_cases()) {
    INFO(row.expression, " at ", row.x, ", ", row.y);
    const Tape one = parse_expression(row.expression);
    const std::size_t n = one.input_count();
    const Tape loop = record(std::vector(copies * n, 0.5), [&](std::span<const Var> u) {
      Var sum = 0;
      for (std::size_t k = 0; k < copies; ++k) sum += replay(one, u.subspan(k * n, n))[0];
      return sum;
    });
    const auto is_x = [&](std::size_t i) { return one.input_name(i % n) == "x"; };
    std::vector<double> point(copies * n);
    for (std::size_t i = 0; i < point.size(); ++i) point[i] = is_x(i) ? row.x : row.y;
    for (const NamedBackend& backend : backends()) {
      CAPTURE(backend.name);
      std::vector<double> partials(point.size());
      Gradient(loop, backend.options)(point, partials);
      for (std::size_t i = 0; i < point.size(); ++i) {
        CHECK(partials[i] == close_to(is_x(i) ? row.by_x : row.by_y, 1e-13));
      }
    }
  }
}

}  // namespace
}  // namespace costate::testing
