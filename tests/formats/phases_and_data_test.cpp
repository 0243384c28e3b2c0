// Phases, tables and measurements in model files, and the CSV files that they read.

#include <cmath>

#include "control/support.hpp"
#include "costate/formats/model.hpp"
#include "costate/formats/trajectory.hpp"
#include "formats/reading.hpp"
#include "formats/sheet/sheet.hpp"

namespace costate::testing {
namespace {

ControlSolution solved_model(const std::string& text) {
  return optimum(std::get<ControlProblem>(parse_model(text)), {.accuracy = 1e-7});
}

double objective_of(const std::string& text) {
  return at_start(std::get<Problem>(parse_model(text)).tape).outputs.front();
}

/// The times, and then the values of A, with -1 for a missing one.
std::vector<double> read_column(const std::string& text) {
  const std::array<std::string_view, 1> names{"A"};
  auto [keys, values, lines] = detail::DataSheet(text, "data.csv").columns("t", names);
  for (const double value : values.front()) keys.push_back(std::isnan(value) ? -1 : value);
  return keys;
}

TEST_CASE("the examples with phases, tables and data reach their published optima") {
  struct Published {
    std::string name;
    double optimum;
    double tolerance;  // What the source's digits, or its own tables, allow.
  };
  const std::vector<Published> examples{{"launch", 7529.712287, 1e-7},    // YAPSS
                                        {"cannonball", 3183.25, 1e-4},    // Dymos
                                        {"waypoint", 0.9205314, 1e-7},    // PSOPT
                                        {"climb", 321.1089, 1e-4},        // PSOPT
                                        {"pendulum", 12.87388888, 1e-7},  // YAPSS on 300 points
                                        {"pinene", 19.8721, 1e-5},        // COPS
                                        {"gas_oil", 5.2366e-3, 1e-5}};    // COPS
  for (const Published& example : examples) {
    INFO(example.name);
    const Model model = read_model("examples/models/" + example.name + ".model");
    const double accuracy = example.tolerance / 2;
    CHECK(optimum(std::get<ControlProblem>(model), {.accuracy = accuracy}).objective ==
          close_to(example.optimum, example.tolerance));
  }
}

TEST_CASE("a phase replaces lets, equations and bounds, and the answer shows it") {
  // In "slow" u is at its bound; in "fast" it minimises u² - 4u.
  const std::string text = R"(
time t in [0, 2]
state x
control u
let gain = 1
x' = gain * u
initial x = 0
minimize integral(u^2) - final(x) + initial(x, fast)
phase slow until 1
  u in [0.5, 1]
phase fast
  let gain = 4
  jump x = x + 10
)";
  const ControlSolution solution = solved_model(text);
  CHECK(solution.objective == close_to(0.25 - 4, 1e-7));
  CHECK(solution.trajectory.states[0].values.back() == close_to(18.5, 1e-6));
  CHECK(mentions(to_csv(solution.trajectory), ",slow\n1,10.5"));
  CHECK(mentions(to_json(solution), R"({"name":"fast","first_time":1.0,"last_time":2.0,)"));
  CHECK(mentions(to_svg(solution.trajectory), ">fast</text>"));

  CHECK_REFUSED(parse_model(replaced(text, "let gain = 1\n", "")), "no value in the phase 'slow'");
  CHECK_REFUSED(parse_model(replaced(text, " until 1", "")), "'slow' needs its end");
  CHECK_REFUSED(parse_model(replaced(text, "x, fast", "x, quick")), "no phase named 'quick'");
  CHECK_REFUSED(parse_model(replaced(text, "jump x", "jump u")), "not declared as a state");
  CHECK_REFUSED(parse_model(text + "let gain = 5"), "declared on line 12 already");
}

TEST_CASE("a rate is limited, and a value is read at an interior time") {
  // u = t up to 1/2, and then stays there.
  const ControlSolution solution = solved_model(R"(
time t in [0, 2]
control u in [0, 0.5] rate in [-1, 1]
state x
x' = u
initial x = 0, u = 0
maximize at(1, x)
)");
  CHECK(solution.objective == close_to(0.375, 1e-7));
}

TEST_CASE("the new keywords are still free as names") {
  std::string text = "time t in [0, 1]\nminimize 0";
  for (const std::string name :
       {"algebraic", "phase", "jump", "table", "fit", "at", "rate", "end"}) {
    text += fmt::format("\nstate {0}\n{0}' = {0}\ninitial {0} = 1", name);
  }
  CHECK(solved_model(text).trajectory.states.back().values.back() == close_to(std::exp(1.0), 1e-7));
}

TEST_CASE("tables of one and two arguments, in any order of their points") {
  const std::string start = "variable x start 1.5\nvariable y start 15\n";
  CHECK(objective_of(start + "minimize f(x)\ntable f(x)\n2 8\n0 0\n1 1\nend") == 4.5);
  CHECK(objective_of(start + "minimize f(y)\ntable f(x) clamped\n0 0\n2 8\nend") == 8);
  // The natural spline through (0, 0), (1, 1), (2, 0).
  CHECK(objective_of(start + "minimize f(x)\ntable f(x) spline\n0 0\n1 1\n2 0\nend") == 0.6875);
  CHECK(objective_of(start + "minimize f(x, y)\ntable f(a, b)\n20 10\n1 20 10\n2 40 20\nend") ==
        22.5);
  CHECK_REFUSED(parse_model("minimize 0\ntable f(x)\n0 0\n0 1\nend"),
                "model:4: the point 0 comes twice");
  CHECK_REFUSED(parse_model("minimize 0\ntable f(x)\n0 0\n1 1"), "a line that says end");
  CHECK_REFUSED(parse_model("minimize 0\ntable f(x) from \"absent.csv\""), "no file 'absent.csv'");
}

TEST_CASE("a CSV file is read as people save it") {
  const std::vector<double> expected{0.5, 1, 2, 1.25, -1, 1234.5};
  for (const std::string text : {
           "t,A\n0.5,1.25\n1,\n2,1234.5\n",
           "0.5,1.25\n1,NA\n2,1234.5",
           "t;A\n0,5;1,25\n1;\n2;1.234,5\n",
           "sep=;\nRun 7\n\nTime [s];A (mol/l)\n;\n0,5;1,25\n\n1;#N/A\n2;1 234,5\nend of run\n",
           "\"t\",\"A\"\n\"0,5\",\"1,25\"\n1,\"\"\n2,\"1234,5\"\n",
           "A\tnote\tt\nmol\t\ts\n1.25\t\"two\nlines\"\t0.5\n\tlost\t1\n1,234.5\t\t2\n",
           "# remark\n t   A\n 0.5 1.25 # first\n 1   -\n 2   1.2345e3\n",
           ",t,A\n0,0.5,1.25\n1,1,nan\n2,2,1234.5\n",
       }) {
    INFO(text);
    CHECK(read_column(text) == expected);
  }
}

TEST_CASE("what is ambiguous in a CSV file gets its line and its cause") {
  CHECK_REFUSED(read_column("t;A\n1;2\n2;1,234"),
                "data.csv:3: '1,234' in column 2 may be 1234 or 1.234");
  CHECK_REFUSED(read_column("t,A\n0,5,1,25\n"), "data.csv:2: this row has 4 cells");
  CHECK_REFUSED(read_column("t,A\n1,2\n2,high\n3,4"), "data.csv:3: 'high' in column 2 is not");
  CHECK_REFUSED(read_column("t,A\n1,2\n,3\n3,4"),
                "data.csv:3: this row has a value of 'A', but no 't'");
  CHECK_REFUSED(read_column("t,B,C\n1,2,3"), "data.csv:1: no column is headed 'A'");
  CHECK_REFUSED(read_column("t,A,A\n1,2,3"), "two columns are headed 'A'");
  CHECK_REFUSED(read_column("t,A\n1,2\n2,\"3\n"), "data.csv:3: a quotation mark is never closed");
  CHECK_REFUSED(read_column("t,A\n"), "no row with two numbers");
}

}  // namespace
}  // namespace costate::testing
