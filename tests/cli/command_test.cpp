// One file, as the JSON library is slow to compile.

#include <fmt/format.h>
#include <sys/stat.h>

#include <csignal>
#include <fstream>
#include <nlohmann/json.hpp>

#include "cli/process.hpp"
#include "support/close.hpp"
#include "support/scratch.hpp"

namespace costate::testing {
namespace {

using Words = std::vector<std::string>;
using Json = nlohmann::json;

constexpr const char* rocket = "examples/models/rocket.model";
constexpr const char* hs071 = "examples/models/hs071.model";
constexpr const char* worked_example = "examples/models/worked_example.model";
constexpr const char* small_nl = "tests/formats/samples/small.nl";
constexpr const char* saved_tape = "tests/formats/samples/version1.tape";

cli::Process start(Words words, std::string_view input = {}) {
  words.insert(words.begin(), COSTATE_COMMAND);
  return cli::Process(words, input);
}

/// What the command prints, if it ends with `status`.
std::string output_of(const Words& words, int status = 0) {
  const auto result = start(words).wait();
  INFO(result.errors);
  REQUIRE(result.status == status);
  return result.output;
}

Json json_of(Words words, int status = 0) {
  words.emplace_back("--json");
  return Json::parse(output_of(words, status));
}

void check_holds(const std::string& text, const std::string& part) {
  INFO(text, "\nshould hold: ", part);
  CHECK(text.find(part) != std::string::npos);
}

double number(const Json& value) { return value.get<double>(); }

TEST_CASE("gradient takes an expression, even one that starts with a minus sign") {
  const Json json =
      json_of({"gradient", "-e", "-y^2 + x/3", "--at", "x=1,y=2", "--at", "y=-pi/pi"});
  CHECK(json["variables"] == Json{"y", "x"});
  CHECK(number(json["value"]) == -1 + 1.0 / 3);
  CHECK(json["gradient"] == Json{2.0, 1.0 / 3});
  CHECK(json_of({"gradient", "-e", "--x"})["gradient"] == Json{1.0});
  CHECK(output_of({"gradient", "--at", "x=3", "-e", "k*x^2", "--set", "k=2"}) ==
        "value  18\n\nvariable  at  gradient\nx          3        12\n");
}

TEST_CASE("numbers that JSON lacks are strings, and a NaN is explained") {
  CHECK(json_of({"gradient", "-e", "sqrt(x) - sqrt(y)"})["gradient"] ==
        Json::array({"inf", "-inf"}));
  const Json json = json_of({"gradient", "-e", "1 + log(x - 2)"});
  CHECK(json["value"] == "nan");
  check_holds(json["nan_origin"], "log");
  check_holds(start({"gradient", "-e", "1 + log(x - 2)"}).wait().errors, "log");
}

TEST_CASE("gradient names a kink unasked, and can move off it") {
  Words words{"gradient", "-e", "max(x,0) + log1p(exp(-abs(x)))"};
  check_holds(start(words).wait().errors, "x1 = max(x, 0) is exactly on a kink");
  CHECK(json_of(words)["kinks"].size() == 2);
  words.insert(words.end(), {"--ties", "move"});
  CHECK(json_of(words)["gradient"] == Json{0.5});
  CHECK(start(words).wait().errors.empty());
  CHECK(!json_of({"gradient", "-e", "abs(x)", "--at", "x=1"}).contains("kinks"));
}

TEST_CASE("solve takes one step to the least of a parabola plus a steep softplus") {
  const Json json = json_of({"solve", "-e", "(x-6)^2 + log(1+exp(100*x))/100", "--at", "x=4"});
  CHECK(json["iterations"] == 1);
  CHECK(number(json["solution"][0]) == close_to(5.5, 1e-12));
}

TEST_CASE("gradient takes every kind of input") {
  CHECK(json_of({"gradient", hs071})["gradient"] == Json{12.0, 1.0, 2.0, 11.0});
  CHECK(json_of({"gradient", "--at", "v2=1", small_nl})["gradient"] == Json{3.0, 2.0, 2.0});
  CHECK(number(json_of({"gradient", saved_tape, "--set", "gain=1"})["value"]) ==
        close_to(148.5, 1e-13));

  const Json ascent = json_of({"gradient", rocket, "--scheme", "midpoint"});
  CHECK(ascent["variables"][50] == "u[50]");
  CHECK(number(ascent["gradient"][50]) == close_to(212.290223155685, 1e-12));
  CHECK(json_of({"gradient", rocket, "--intervals", "2", "--at", "u=0,u[1]=0.001"})["at"] ==
        Json{0.0, 0.001});

  for (const char* file : {hs071, small_nl, saved_tape}) {
    CHECK(start({"gradient", "/dev/stdin"}, contents_of(file)).wait().output ==
          output_of({"gradient", file}));
  }
}

TEST_CASE("cost counts, and exits with 1 above the bound") {
  const Json json = json_of({"cost", "-e", "sin(x)"});
  CHECK(json["value_cost"] == 20);
  CHECK(json["gradient_cost"] == 20);
  CHECK(json["ratio"] == 1);
  CHECK(json["holds"] == true);
  CHECK(number(json["measured_ratio"]) > 0);
  CHECK(json_of({"cost", "-e", "sin(x)", "--bound", "0.5"}, 1)["holds"] == false);
  check_holds(output_of({"cost", rocket, "--intervals", "10"}), "within the bound 3");
}

TEST_CASE("graph prints DOT, and has Graphviz draw a picture") {
  const std::string both = output_of({"graph", worked_example});
  CHECK(both.starts_with("digraph"));
  CHECK(output_of({"graph", worked_example, "--kind", "x"}).size() < both.size());
  CHECK(output_of({"graph", worked_example, "--around", "x5", "--radius", "1"}).size() <
        both.size());
  check_holds(output_of({"graph", worked_example, "--values"}), "0.49");

  const Scratch scratch;
  const std::string file = scratch.path("a $(b); c.svg");
  const auto drawn = start({"graph", rocket, "--intervals", "2", "-o", file}).wait();
  drawn.status == 0 ? check_holds(contents_of(file), "</svg>")
                    : check_holds(drawn.errors, "install Graphviz");
}

TEST_CASE("export writes C, or a tape that every command reads") {
  check_holds(output_of({"export", "-e", "x * y", "--name", "area"}), "int area_evaluate(");
  const Scratch scratch;
  output_of({"export", rocket, "--intervals", "5", "-o", scratch.path("r.tape")});
  CHECK(json_of({"gradient", scratch.path("r.tape")}) ==
        json_of({"gradient", rocket, "--intervals", "5"}));
}

TEST_CASE("a file that is standard output is written to, not replaced") {
  const std::string output = output_of({"solve", hs071, "--csv", "/dev/fd/1"});
  CHECK(output.starts_with("status"));
  check_holds(output, "\nvariable,value\na,");
}

TEST_CASE("the command copes with the streams and signals that it inherits") {
  const Scratch scratch;
  const std::string log = scratch.write("log", "earlier\n");
  const auto in_shell = [&](const std::string& before, const std::string& after) {
    const std::string line = fmt::format(R"({} exec "$0" graph -e 'x*y' {})", before, after);
    return cli::Process({"bash", "-c", line, COSTATE_COMMAND, log, scratch.path("g.svg")})
        .wait()
        .status;
  };
  CHECK(in_shell("", R"(-o /dev/stderr 2>>"$1")") == 0);
  CHECK(contents_of(log).starts_with("earlier\ndigraph"));
  CHECK(in_shell("", ">&-") == 2);

  if (cli::Process({"bash", "-c", "command -v dot"}).wait().status != 0) return;
  for (const auto& [before, after] :
       {std::pair("", "<&-"), {"", "<&- >&- 2>&-"}, {"trap '' CHLD;", ""}}) {
    std::filesystem::remove(scratch.path("g.svg"));
    CHECK(in_shell(before, R"(-o "$2" )" + std::string(after)) == 0);
    check_holds(contents_of(scratch.path("g.svg")), "</svg>");
  }
}

TEST_CASE("solve finds the optimum of a nonlinear program") {
  const Scratch scratch;
  const Json json = json_of({"solve", hs071, "--csv", scratch.path("x.csv")});
  CHECK(json["status"] == "optimal");
  CHECK(json["solver"] == "interior-point");
  CHECK(number(json["objective"]) == close_to(17.0140173, 1e-7));
  CHECK(number(json["violation"]) < 1e-8);
  CHECK(number(json["solution"][1]) == close_to(4.7429994, 1e-6));
  check_holds(contents_of(scratch.path("x.csv")), "\nb,4.74299");
  check_holds(output_of({"solve", hs071}), "objective  17.014017");
  CHECK(json_of({"solve", hs071, "--max-iterations", "1"}, 1)["status"] == "iteration-limit");
}

TEST_CASE("solve finds the rocket's maximum, and writes its trajectories") {
  const Scratch scratch;
  const Json json = json_of({"solve", rocket, "--intervals", "50", "--scheme", "midpoint", "--csv",
                             scratch.path("r.csv"), "--plot", scratch.path("r.svg")});
  CHECK(number(json["objective"]) == close_to(131.96964040, 1e-7));
  CHECK(json["times"].size() == 51);
  CHECK(contents_of(scratch.path("r.csv")).starts_with("t,m,h,v,u,"));
  check_holds(contents_of(scratch.path("r.svg")), "</svg>");
}

TEST_CASE("solve handles a free final time and a state constraint") {
  CHECK(number(json_of({"solve", "examples/models/brachistochrone.model"})["objective"]) ==
        close_to(1.80160312, 1e-4));
  CHECK(number(json_of({"solve", "examples/models/bryson_denham.model", "--intervals",
                        "90"})["objective"]) == close_to(4.0011117, 1e-6));
}

TEST_CASE("solve exits with 1 where there is no solution") {
  const Scratch scratch;
  const std::string file = scratch.write("m.model", "variable x\nminimize x\nsubject to x^2 <= -1");
  const Json json = json_of({"solve", file}, 1);
  CHECK(json["status"] == "infeasible");
  check_holds(json["reason"], "x^2 <= -1");
}

TEST_CASE("--compare has a row or a refusal for every solver of this build") {
  std::size_t available = 0;
  const Json list = json_of({"solvers"});
  for (const Json& solver : list["solvers"]) available += solver["available"] == true ? 1 : 0;
  const Words words{"solve", "-e", "(x-1)^2 + 2*(y+x)^2 + 3", "--compare"};
  const Json json = json_of(words);
  CHECK(json["results"].size() + json["refusals"].size() == available);
  CHECK(number(json["results"][0]["objective"]) == close_to(3, 1e-9));
  check_holds(output_of(words), "\ninterior-point ");
}

TEST_CASE("Ctrl-C ends a solve with the best point so far") {
  const Scratch scratch;
  const std::string pipe = scratch.path("pipe.model");
  REQUIRE(mkfifo(pipe.c_str(), 0600) == 0);
  cli::Process process = start({"solve", pipe, "--json"});
  {
    // This opens once the command reads its input, and by then the command catches the signal.
    std::ofstream model(pipe);
    kill(process.id(), SIGINT);
    model << contents_of(hs071);
  }
  const auto result = process.wait();
  CHECK(result.status == 1);
  const Json json = Json::parse(result.output);
  CHECK(json["status"] == "stopped");
  check_holds(json["reason"], "interrupted");
  CHECK(json["solution"].size() == 4);
}

TEST_CASE("help has examples, and the version is the project's") {
  check_holds(output_of({"--help"}), "costate solve rocket.model");
  for (const char* command : {"gradient", "graph", "cost", "solve", "solvers", "export"}) {
    check_holds(output_of({command, "--help"}), fmt::format("Examples:\n  costate {} ", command));
  }
  CHECK(output_of({"--version"}) == "costate " COSTATE_VERSION "\n");
}

TEST_CASE("bad input exits with 2, prints its cause, and leaves no file") {
  const Scratch scratch;
  const std::string typo = scratch.write("typo.model", "variable speed\nminimize sped");
  std::string integer = contents_of(small_nl);
  integer.replace(integer.find(" 0 0 0 0 0"), 10, " 0 1 0 0 0");
  const std::vector<std::pair<Words, std::string>> cases{
      {{}, "a command is needed"},
      {{"gradeint"}, "did you mean 'gradient'?"},
      {{"gradient"}, "give one input"},
      {{"gradient", hs071, "-e", "x"}, "give one input"},
      {{"gradient", hs071, "--frob"}, "--frob"},
      {{"gradient", "absent.nl"}, "absent.nl: cannot read the file"},
      {{"gradient", typo, "--json"}, "typo.model:2:10: unknown name 'sped'; did you mean 'speed'?"},
      {{"gradient", "-e", "x", "--at", "x=0,5"},
       "--at: expected NAME=VALUE, but found '5'; a decimal comma"},
      {{"gradient", "-e", "x", "--at", "x=y"}, "--at: expected a number"},
      {{"gradient", small_nl, "--at", "v33=1"}, "no variable named 'v33'"},
      {{"gradient", saved_tape, "--set", "gian=1"}, "did you mean 'gain'?"},
      {{"gradient", saved_tape, "--at", "x=-8"}, "record"},
      {{"gradient", "-e", "x", "--backend", "nativ"}, "did you mean 'native'?"},
      {{"graph", "-e", "x", "-o", scratch.path("g.bmp")}, ".dot, .svg, .png or .pdf"},
      {{"graph", "-e", "x", "--around", "x9"}, "neither a variable nor one of the steps"},
      {{"solve", rocket, "--intervals", "0"}, "--intervals: expected a whole number from 1"},
      {{"solve", rocket, "--tolerance", "0,001"}, "decimal comma"},
      {{"solve", rocket, "--scheme", "rk5"}, "rk4"},
      {{"solve", rocket, "--solver", "interior"}, "interior-point"},
      {{"solve", rocket, "--csv", scratch.path("absent/r.csv")}, "its folder does not exist"},
      {{"solve", hs071, "--plot", scratch.path("p.svg")}, "this input has no time"},
      {{"solve", scratch.write("integer.nl", integer)}, "integer"}};
  for (const auto& [words, cause] : cases) {
    const auto result = start(words).wait();
    check_holds(result.errors, cause);
    CHECK(result.status == 2);
    CHECK(result.output.empty());
  }
  CHECK(scratch.file_count() == 2);
}

TEST_CASE("solve differentiates the optimum by constants and initial states") {
  // The constant is in the objective and in the bound. At the optimum x = k and y = 1 / k.
  const Scratch scratch;
  const std::string model = scratch.write(
      "m.model",
      "constant k = 2\nvariable x in [k, 9]\nvariable y\nminimize x^2 + (k * y - 1)^2\n");
  const Json by_k = json_of({"solve", model, "--sensitivity", "k"})["sensitivities"][0];
  CHECK(number(by_k["objective"]) == close_to(4, 1e-9));
  CHECK(number(by_k["solution"][0]) == close_to(1, 1e-9));
  CHECK(number(by_k["solution"][1]) == close_to(-0.25, 1e-9));
  CHECK(start({"solve", model, "--sensitivity", "kk"}).wait().status == 2);

  // The least energy that takes x from a to 0 in time T is a² / T, with u = -a / T.
  const std::string motion =
      scratch.write("c.model",
                    "constant T = 2\ntime t in [0, T]\nstate x\ncontrol u\nx' = u\ninitial x = "
                    "3\nfinal x = 0\nminimize integral(u^2)\n");
  for (const char* const grid : {"--intervals=100", "--accuracy=1e-7"}) {
    const Json by = json_of({"solve", motion, grid, "--sensitivity", "T,x"})["sensitivities"];
    CHECK(number(by[0]["objective"]) == close_to(-2.25, 1e-8));
    CHECK(number(by[0]["controls"][0]["values"][0]) == close_to(0.75, 1e-8));
    CHECK(number(by[1]["objective"]) == close_to(3, 1e-8));
    CHECK(number(by[1]["controls"][0]["values"][0]) == close_to(-0.5, 1e-8));
  }
}

TEST_CASE("solve logs its iterations and lists its attempts") {
  check_holds(start({"solve", hs071, "--log"}).wait().errors, "regularisation");
  const Words saddle{"solve", "-e", "(x^2 - 1)^2 + y^2"};
  CHECK(json_of(saddle)["attempts"][1]["start"] == "beside the saddle");
  CHECK(json_of({"solve", "-e", saddle[2], "--no-retry"})["attempts"].size() == 1);
}

TEST_CASE("AMPL's protocol answers a binary stub with a .sol file") {
  const Scratch scratch;
  scratch.write("stub.nl", contents_of("tests/formats/samples/small_binary.nl"));
  CHECK(output_of({scratch.path("stub"), "-AMPL", "max_iterations=0"}).empty());
  const std::string sol = contents_of(scratch.path("stub.sol"));
  check_holds(sol, "\n\nOptions\n3\n1\n1\n0\n2\n2\n3\n3\n");
  check_holds(sol, "\nobjno 0 400\n");
  CHECK(output_of({"-v"}) == "costate " COSTATE_VERSION "\n");
  CHECK(start({scratch.path("absent"), "-AMPL"}).wait().status == 2);
}

}  // namespace
}  // namespace costate::testing
