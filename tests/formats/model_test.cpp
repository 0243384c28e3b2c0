#include "costate/formats/model.hpp"

#include <cmath>

#include "costate/control/transcription.hpp"
#include "formats/reading.hpp"

namespace costate::testing {
namespace {

Problem static_model(const std::string& text, const ModelOptions& options = {}) {
  return std::get<Problem>(parse_model(text, options));
}

Problem reduced_model(const std::string& text, std::size_t intervals, Scheme scheme = Scheme::rk4,
                      const ModelOptions& options = {}) {
  const Model model = parse_model(text, options);
  return Transcription(std::get<ControlProblem>(model),
                       {.scheme = scheme, .intervals = intervals, .form = Form::reduced})
      .problem();
}

TEST_CASE("a model without a time is a nonlinear program") {
  const Problem problem = std::get<Problem>(read_model("examples/models/hs071.model"));
  const Sweep swept = at_start(problem.tape);
  CHECK(swept.outputs == std::vector<double>{16, 25, 52});
  CHECK(swept.gradient == std::vector<double>{12, 1, 2, 11});
  CHECK(problem.sense == Sense::minimize);
  CHECK(problem.variable_bounds.upper == std::vector<double>(4, 5));
  CHECK(problem.constraint_bounds.lower == std::vector<double>{25, 40});
  CHECK(problem.constraint_bounds.upper == std::vector<double>{infinity, 40});
  CHECK(problem.tape.output_name(1) == "a * b * c * d >= 25");
}

TEST_CASE("relations may chain, and have unknowns on either side") {
  const Problem problem = static_model(
      "variable x start 2\nvariable y start 7\nmaximize x\n"
      "subject to 1 <= x <= 3, y >= x, 4 = y");
  CHECK(problem.sense == Sense::maximize);
  CHECK(at_start(problem.tape).outputs == std::vector<double>{2, 2, 2, -5, 7});
  CHECK(problem.constraint_bounds.lower == std::vector<double>{1, -infinity, -infinity, 4});
  CHECK(problem.constraint_bounds.upper == std::vector<double>{infinity, 3, 0, 4});
}

TEST_CASE("statements come in any order, and options replace numbers") {
  const std::string text =
      "minimize f\nlet f = b * x\nvariable x start a in [-b, b]\nconstant b = 2 * a\nconstant a = "
      "3";
  CHECK(at_start(static_model(text).tape).outputs[0] == 18);
  const Problem changed = static_model(text, {.constants = {{"a", 5}}, .starts = {{"x", 1}}});
  CHECK(at_start(changed.tape).outputs[0] == 10);
  CHECK(changed.variable_bounds.lower[0] == -10);
  CHECK_REFUSED(static_model(text, {.constants = {{"x", 1}}}), "no constant to set named 'x'");
}

TEST_CASE("a long chain of lets neither recurses nor doubles") {
  std::string text = "variable a0 start 1\nminimize a20000\n";
  for (int k = 20'000; k > 0; --k) text += fmt::format("let a{0} = (a{1} + a{1}) / 2\n", k, k - 1);
  CHECK(at_start(static_model(text).tape).gradient[0] == 1);
}

TEST_CASE("the rocket has the gradient of 60-digit arithmetic") {
  const Problem problem =
      reduced_model(contents_of("examples/models/rocket.model"), 100, Scheme::midpoint);
  const Sweep swept = at_start(problem.tape);
  CHECK(problem.sense == Sense::maximize);
  REQUIRE(swept.gradient.size() == 100);
  CHECK(swept.outputs[0] == close_to(54.6868795773859, 1e-13));
  CHECK(swept.gradient[0] == close_to(346.758758723840, 1e-13));
  CHECK(swept.gradient[99] == close_to(125.0 / 26, 1e-13));
}

TEST_CASE("initial, final and integral read through lets, on a free horizon") {
  // x = 1 + k t, so the objective is (1 + k T)^2 - 1 + (k T^2 / 2)^2.
  const Problem problem = reduced_model(R"(
      time t in [0, T]
      variable T start 2
      variable k start 3
      state x
      x' = k
      initial x = 1
      let square = x^2
      let moment = integral(k * t)
      minimize final(square) - initial(square) + moment^2)",
                                        4);
  const Sweep swept = at_start(problem.tape);
  CHECK(swept.outputs[0] == close_to(84, 1e-14));
  REQUIRE(swept.gradient.size() == 2);
  CHECK(swept.gradient[0] == close_to(114, 1e-14));
  CHECK(swept.gradient[1] == close_to(52, 1e-14));
}

TEST_CASE("a constraint holds along the path only if it reads something that changes") {
  const Model model = parse_model(R"(
      time t in [0, 1]
      variable p
      state x
      control u start 2 * t
      x' = u
      let sum = x + u
      subject to sum <= 1, p <= t
      subject to p >= 0, final(x) = initial(x), integral(u^2) <= 1
      final x >= initial(x) - 1
      minimize p)");
  const ControlModel tapes = std::get<ControlProblem>(model).model();
  CHECK(tapes.path_constraints.size() == 2);
  REQUIRE(tapes.end_constraints.size() == 4);
  CHECK(tapes.end_constraints[3].name == "final x >= initial(x) - 1");
  CHECK(sweep(tapes.guess, {0.25, 0}).outputs[1] == 0.5);
}

TEST_CASE("a model means the same however it was saved or typed") {
  const std::string rocket = contents_of("examples/models/rocket.model");
  const auto fingerprint = [](const std::string& text) {
    return at_start(reduced_model(text, 5).tape).gradient;
  };
  std::vector<std::string> variants = saved_variants(rocket);
  for (const auto& [from, to] :
       std::vector<std::pair<const char*, const char*>>{{"maximize", "MAXIMISE"},
                                                        {"state", "State"},
                                                        {"final", "FINAL"},
                                                        {" in ", " IN "},
                                                        {" in ", " ∈ "},
                                                        {"start", "Start"},
                                                        {"drag", "сопротивление"},
                                                        {"exhaust", "ω₀"},
                                                        {"drag", "state"},
                                                        {"-", "−"},
                                                        {"*", "×"},
                                                        {"'", "′"},
                                                        {"'", "’"},
                                                        {"^2", "²"},
                                                        {" ", "\u00A0"}}) {
    variants.push_back(replaced(rocket, from, to));
  }
  for (const std::string& variant : variants) {
    CAPTURE(variant);
    CHECK(fingerprint(variant) == fingerprint(rocket));
  }
}

TEST_CASE("a mistake in a static model is named with its line and column") {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"", "model: the model has no objective"},
      {"variable speed\nminimize sped^2", "model:2:10: unknown name 'sped'; did you mean 'speed'?"},
      {"varaible x", "1:1: unknown statement 'varaible'; did you mean 'variable'?"},
      {"x = 1", "write let x = ..."},
      {"variable x\n\nconstant x = 1", "3:10: 'x' is declared on line 1 already"},
      {"variable pi", "'pi' is built in"},
      {"variable x strat 1", "1:12: expected 'in', 'start' or the end of the line"},
      {"variable x in [2, 1]\nminimize x", "1:16: the bounds of 'x' are crossed"},
      {"variable x in [0, y]\nvariable y\nminimize x", "1:19: a bound cannot depend on 'y'"},
      {"variable x start sqrt(-1)\nminimize x", "'sqrt(-1)' is not a number"},
      {"variable x\nconstant c = x\nminimize c", "a constant cannot depend on 'x'"},
      {"let a = b\nlet b = a\nminimize a", "2:9: 'a' is defined in terms of itself"},
      {"minimize 1\nmaximize 2", "2:1: a model has one objective, and there is one on line 1"},
      {"variable x\nsubject to x < 1", "2:14: expected '=', '<=' or '>=', but found '<'"},
      {"state x\nx' = 1\nminimize 0", "1:7: 'x' needs a time"},
      {"variable x\nminimize final(x)", "'final(x)' needs a time"},
      {"variable x\ninitial x = 0\nminimize x", "2:9: a condition at an end needs a time"},
      {"constant c = 0,5", "1:14: unexpected ','; if '0,5' has a decimal comma"},
      {"variable x in [0, 0,04]", "decimal comma, write '0.04'"},
      {"variable x in [0,5, 1]", "decimal comma"},
      {"variable x in [0,5] start 1,5", "if '1,5' has a decimal comma"},
      {"subject to x = 1,5, y = 2", "if '1,5' has a decimal comma"},
      {"subject to 0,5 <= x", "decimal comma"}};
  for (const auto& [text, message] : cases) CHECK_REFUSED(parse_model(text), message);
  CHECK_REFUSED(parse_model("variable " + std::string(2000, 'x')), "limit of 1024 bytes");
}

TEST_CASE("a mistake in a control model names the state or the term") {
  const std::string rocket = contents_of("examples/models/rocket.model");
  const std::vector<std::array<const char*, 3>> cases{
      {"h' = v\n", "", "5:7: the state 'h' has no equation"},
      {"h' = v", "m' = v", "11:1: the state 'm' has an equation on line 10 already"},
      {"h' = v", "H' = v",
       "'H' has an equation, but is not declared as a state; did you mean 'h'?"},
      {"h' = v", "h' = m'", "a derivative can only start a line"},
      {"h' = v", "h' = final(v)", "an equation cannot read 'final(v)'"},
      {"final(h)", "h", "16:10: the objective reads 'h', which changes in time"},
      {"final(h)", "final(integral(h))", "'integral(h)' cannot stand inside"},
      {"final m = 0.2", "subject to h <= final(h)", "along the path cannot also read 'final(h)'"},
      {"start 0.008", "start m", "this start cannot depend on 'm'"},
      {"[0, 100]", "[0, h]", "an end of the horizon cannot depend on 'h'"},
      {"[0, 100]", "[100, 0]",
       "3:12: the horizon [100, 0] must be finite, and end after it starts"},
      {"[0, 0.04]", "[0.04, 0]", "the bounds of 'u' are crossed"},
      {"state m", "time s in [0, 1]\nstate m", "a model has one time"}};
  for (const auto& [from, to, message] : cases) {
    CHECK_REFUSED(parse_model(replaced(rocket, from, to)), message);
  }
  CHECK_REFUSED(parse_model(rocket + repeated("subject to h >= 0\n", 5000)),
                "limit for a model with a time is 5000");
}

}  // namespace
}  // namespace costate::testing
