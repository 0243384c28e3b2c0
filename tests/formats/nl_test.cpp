#include "costate/formats/nl.hpp"

#include <fmt/format.h>

#include <cmath>

#include "formats/reading.hpp"

namespace costate::testing {
namespace {

const std::string& small_nl() {
  static const std::string text = contents_of("tests/formats/samples/small.nl");
  return text;
}

/// The same, as the AMPL Solver Library writes it in binary.
const std::string& small_binary_nl() {
  static const std::string bytes = contents_of("tests/formats/samples/small_binary.nl");
  return bytes;
}

/// A sweep at (x, y) of an objective in prefix form, whose lines are given as words.
Sweep nl_objective(const std::string& words, double x, double y) {
  const std::string header =
      "g3 1 1 0\n2 0 1 0 0\n0 1\n0 0\n0 2 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n";
  return sweep(parse_nl(header + "b\n3\n3\nO0 0\n" + replaced(words + " ", " ", "\n")).tape,
               {x, y});
}

TEST_CASE("every segment of an .nl file reaches the problem, however the file was saved") {
  std::vector<std::string> variants = saved_variants(small_nl());
  variants.push_back(small_nl());
  variants.push_back(small_binary_nl());
  for (const std::string& text : variants) {
    const Problem problem = parse_nl(text);
    const Sweep swept = at_start(problem.tape);
    CHECK(swept.inputs == std::vector{2.0, 0.0, -1.5});
    CHECK(swept.outputs == std::vector{8.25, -1.5, 6.25});
    CHECK(swept.gradient == std::vector{3.0, 2.0, -3.0});
    CHECK(problem.sense == Sense::maximize);
    CHECK(problem.variable_bounds.lower == std::vector{-infinity, -1.0, -infinity});
    CHECK(problem.variable_bounds.upper == std::vector{10.0, infinity, infinity});
    CHECK(problem.constraint_bounds.lower == std::vector{1.0, 4.0});
    CHECK(problem.constraint_bounds.upper == std::vector{9.0, 4.0});
  }
}

TEST_CASE("AMPL's operators have their values and slopes") {
  struct Case {
    const char* words;
    double x, y, value, by_x, by_y;
  };
  const std::vector<Case> cases{{"o48 v0 v1", 3, -4, std::atan2(3, -4), -0.16, -0.12},
                                {"o4 v0 v1", -7.5, 2, -1.5, 1, 3},
                                {"o55 v0 v1", -7.5, 2, -3, 0, 0},
                                {"o6 v0 v1", 5, 2, 3, 1, -1},
                                {"o6 v0 v1", 2, 5, 0, 0, 0},
                                {"o11 3 v0 n4 v1", 5, 2, 2, 0, 1},
                                {"o12 3 v0 s4 v1", 5, 2, 5, 1, 0},
                                {"o54 3 v0 l4 v1", 5, 2, 11, 1, 1},
                                {"o35 o29 v0 n0 o39 v0 v1", -4, 2, 2, 0, 1},
                                {"o35 o20 o22 v0 n0 o34 o24 v1 n2 v0 v1", 1, 3, 1, 1, 0},
                                {"o35 o73 o23 v0 n0 o28 v1 n5 v0 v1", 1, 3, 1, 1, 0},
                                {"o35 o72 o30 v0 v1 n0 n1 v0 v1", 1, 3, 3, 0, 1},
                                {"o35 o70 3 n1 o22 v0 v1 n0 v0 v1", 1, 3, 3, 0, 1},
                                {"o35 o71 3 n0 o22 v0 v1 n0 v0 v1", 1, 3, 1, 1, 0},
                                {"o35 o62 n2 o59 3 n1 o22 v0 v1 n0 v0 v1", 1, 3, 1, 1, 0},
                                {"o35 o63 n1 o59 3 n1 o22 v0 v1 n0 v0 v1", 1, 3, 3, 0, 1},
                                {"o60 4 v0 n1 v1 n1", 1, 3, 2, 0, 0},
                                {"o57 v0 n1", -2.46, 0, -2.5, 0, 0},
                                {"o57 v0 n-1", 25, 0, 20, 0, 0},
                                {"o57 v0 n0", -3.5, 0, -4, 0, 0},
                                {"o58 v0 n1", -2.46, 0, -2.4, 0, 0},
                                {"o56 v0 n2", 1267, 0, 1300, 0, 0},
                                {"o77 v0", 3, 0, 9, 6, 0},
                                {"o79 v0", 0, 0, 0.5, 0.25, 0},
                                {"o79 v0", -std::log(3), 0, 0.25, 0.1875, 0},
                                {"o79 v0", -800, 0, 0, 0, 0},
                                {"o79 v0", 800, 0, 1, 0, 0},
                                {"o80 v0 v1", -2, 3, -8, 12, -8 * std::log(2)},
                                {"o80 v0 n1", 0, 0, 0, 1, 0},
                                // Slopes -1, 2 and 5, with breakpoints at -1 and 3.
                                {"o64 3 n-1 n-1 n2 n3 n5 v0", -4, 0, 1, -1, 0},
                                {"o64 3 n-1 n-1 n2 n3 n5 v0", 0, 0, 0, 2, 0},
                                {"o64 3 n-1 n-1 n2 n3 n5 v0", 3, 0, 6, 2, 0},
                                {"o64 3 n-1 n-1 n2 n3 n5 v0", -1, 0, -2, -1, 0},
                                {"o64 2 n-1 n0 n2 v0", 0, 0, 0, 2, 0},
                                {"o64 3 n-1 n-1 n2 n3 n5 v0", 4, 0, 11, 5, 0}};
  for (const Case& row : cases) {
    INFO(std::string(row.words), " at ", row.x);
    const Sweep swept = nl_objective(row.words, row.x, row.y);
    CHECK(swept.outputs[0] == close_to(row.value, 1e-15));
    CHECK(swept.gradient[0] == close_to(row.by_x, 1e-15));
    CHECK(swept.gradient[1] == close_to(row.by_y, 1e-15));
  }
}

TEST_CASE("AMPL's mod is exact") {
  CHECK(nl_objective("o4 v0 v1", 1, 0.1).outputs[0] == 0.09999999999999995);
  CHECK(nl_objective("o4 v0 v1", 1e17, 3).outputs[0] == 1);
  CHECK(nl_objective("o4 v0 v1", 5, HUGE_VAL).outputs[0] == 5);
}

TEST_CASE("AMPL's rounding is that of a number's decimal expansion") {
  // As the AMPL Solver Library has them.
  CHECK(nl_objective("o58 v0 v1", 0.29, 2).outputs[0] == 0.29);
  CHECK(nl_objective("o58 v0 v1", -1.15, 2).outputs[0] == -1.15);
  CHECK(nl_objective("o57 v0 v1", 1.2345, 1.5).outputs[0] == 1.2);
  CHECK(nl_objective("o56 v0 v1", 1234.5, 0).outputs[0] == 1234.5);
  CHECK(nl_objective("o56 v0 v1", 0, 3).outputs[0] == 0);
  CHECK(nl_objective("o57 v0 v1", 1e300, 400).outputs[0] == 1e300);
  // Printing rounds correctly too. Most of these are near ties, such as 0.45 or 2.675.
  for (int k = -60; k < 3000; k += 5) {
    const double x = k / (k % 10 == 0 ? 200.0 : 1000.0);
    const int places = k % 10 == 0 ? 1 : 2;
    CAPTURE(x);
    CHECK(nl_objective("o57 v0 v1", x, places).outputs[0] ==
          std::stod(fmt::format("{:.{}f}", x, places)));
    CHECK(nl_objective("o56 v0 v1", x, 3).outputs[0] == std::stod(fmt::format("{:.2e}", x)));
  }
}

TEST_CASE("the binary form is read in either byte order, and with short operator codes") {
  using namespace std::string_literals;
  const std::string header =
      "3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 2 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n";
  // Minimise x · -3 + 258, from x = 2.
  const std::string start = "b3x\0\0\0\1\0\0\0\0\x40\0\0\0\0\0\0\0O\0\0\0\0\0\0\0\0"s;
  const std::string operands = "v\0\0\0\0s\xFF\xFDl\0\0\1\2"s;
  const std::array files{"b" + header + start + "o\0\0\0\0o\0\0\0\2"s + operands,
                         "z" + header + start + "o\0\0o\0\2"s + operands};
  for (const std::string& bytes : files) {
    CHECK(at_start(parse_nl(bytes).tape).outputs[0] == 252);
  }
}

TEST_CASE("an .nl expression may nest to any depth") {
  CHECK(nl_objective(repeated("o0\nv0\n", 50'000) + "v1", 1, 1).gradient[0] == 50'000);
}

TEST_CASE("integer variables are found by their place in the header's groups") {
  const std::string mixed =
      replaced(small_nl(), " 3 3 3\n 0 0 0 1\n 0 0 0 0 0", " 2 1 1\n 0 0 0 1\n 1 0 1 0 0");
  CHECK(parse_nl(mixed).integer_variables == std::vector<Index>{0, 2});
}

TEST_CASE("names come from the .col and .row files, if they fit") {
  const Scratch scratch;
  const std::string file = scratch.write("p.nl", small_nl());
  CHECK(read_nl(file).tape.names().inputs == std::vector<std::string>{"v0", "v1", "v2"});
  scratch.write("p.col", "x[1,'a b']\r\ny\r\nz\r\n");
  scratch.write("p.row", "supply\ndemand\nprofit\n");
  CHECK(read_nl(file).tape.names().inputs == std::vector<std::string>{"x[1,'a b']", "y", "z"});
  CHECK(read_nl(file).tape.names().outputs ==
        std::vector<std::string>{"profit", "supply", "demand"});
  scratch.write("p.col", "x\n");
  CHECK(read_nl(file).tape.input_name(0) == "v0");
}

TEST_CASE("what an .nl file cannot or must not hold is refused by name") {
  const std::vector<std::array<const char*, 3>> cases{
      {"g3", "b3", "p.nl: at byte "},
      {"g3", "h3", "64-bit counts is not supported"},
      {"0 1 9\n", "01 9\n", "one digit"},
      {"g3", "<html>", "not an .nl file"},
      {"S4 1", "F0 1 -1 gsl_sf_bessel\nS4 1",
       "the imported function 'gsl_sf_bessel' is not supported"},
      {"scaling_factor", "sosno", "special ordered sets"},
      {"4 4\n", "5 1 2\n", "complementarity constraints"},
      {" 3 2 1 1 1", " 3 2 1 1 1 2", "logical constraints"},
      {" 3 2 1 1 1", " 30 30 30 1 1", "the header calls for at least 182 more lines"},
      {"o2\n", "o74\n", "'alldiff' (o74) is not supported"},
      {"o2\n", "o99\n", "p.nl:19:2: there is no operator with the code 99"},
      {" 3 2 1 1 1", " 4000000000 2 1 1 1",
       "p.nl:2:2: the number of variables is given as 4000000000, but only"},
      {" 3 2 1 1 1", " 3 99999999999999999999999 1 1 1", "the number of constraints is too large"},
      {" 3 2 1 1 1", " -3 2 1 1 1", "expected the number of variables, but found '-3'"},
      {" 1 0 0 0 0", " 2000000000 0 0 0 0", "the number of defined variables is given as"},
      {"o2\n", "o54\n2000000000\n", "the number of operands is given as"},
      {"o2\n", "o11\n0\n", "needs at least one operand"},
      {"v1\n", "v4\n", "the number of a variable must be below 4, but is 4"},
      {"v2\n", "v3\n", "v3 is used before it is defined"},
      {"V3", "V2", "v2 exists already"},
      {"C1", "C0", "this segment appears twice"},
      {"2 -1.5", "2 -1,5", "decimal comma"},
      {"2 -1.5", "2 nan", "expected a start value"},
      {"2 -1.5", "2 -1 5", "unexpected '5' at the end of the line"}};
  for (const auto& [from, to, message] : cases) {
    CHECK_REFUSED(parse_nl(replaced(small_nl(), from, to), "p.nl"), message);
  }
}

TEST_CASE("an .nl file that is cut short anywhere is refused") {
  for (std::size_t length = 0; length + 1 < small_nl().size(); ++length) {
    CAPTURE(length);
    CHECK_REFUSED(parse_nl(small_nl().substr(0, length), "p.nl"), "p.nl:");
  }
  for (std::size_t length = 0; length < small_binary_nl().size(); ++length) {
    CAPTURE(length);
    CHECK_REFUSED(parse_nl(small_binary_nl().substr(0, length), "p.nl"), "p.nl:");
  }
}

}  // namespace
}  // namespace costate::testing
