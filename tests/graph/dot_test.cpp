#include "costate/graph/dot.hpp"

#include <doctest/doctest.h>

#include <algorithm>

#include "costate/tape/builder.hpp"
#include "graph/escape.hpp"
#include "graph/tapes.hpp"

namespace costate::testing {
namespace {

void check_shows(const std::string& dot, std::initializer_list<std::string_view> parts) {
  for (const std::string_view part : parts) {
    CHECK_MESSAGE(dot.find(part) != std::string::npos, std::string(part), " is not in ", dot);
  }
}

std::size_t occurrences(const std::string& dot, std::string_view part) {
  std::size_t count = 0;
  for (auto at = dot.find(part); at != std::string::npos; at = dot.find(part, at + 1)) ++count;
  return count;
}

template <class F>
std::string picture_of(F function) {
  return to_dot(record({0.3, 0.4}, function));
}

TEST_CASE("the worked example is drawn with the equations derived on paper") {
  const std::string x = to_dot(worked_example_tape(), {.kind = GraphKind::x});
  check_shows(x, {">x₁ = u₁ + u₂<", ">x₂ = exp x₁<", ">x₃ = x₁²<", ">x₄ = sin x₃<",
                  ">W = x₅ = x₂ + x₄<", "u2 -> x1 ", "x3 -> x4 "});
  const std::string p = to_dot(worked_example_tape(), {.kind = GraphKind::p});
  check_shows(p, {">p₅ = 1<", ">p₄ = p₅<", ">p₃ = p₄·cos x₃<", ">p₁ = p₂·x₂ + p₃·2x₁<",
                  ">∂W/∂u₂ = p₁<", "p4 -> p3 ", ">cos x₃<", "p1 -> du2"});
  CHECK(occurrences(x, "->") == 7);
  CHECK(occurrences(p, "->") == 7);
  CHECK(occurrences(to_dot(worked_example_tape()), "->") == 14);
}

TEST_CASE("a sweep adds values, costates and partials") {
  const Tape tape = worked_example_tape();
  // cos(0.25) = 0.968912, and exp(0.5) + cos(0.25) = 2.61763.
  check_shows(to_dot(tape, {.sweep = sweep(tape, {0.25, 0.25})}),
              {">1.64872<", ">0.968912<", ">2.61763<"});
  CHECK_THROWS_AS((void)to_dot(Tape(), {.sweep = sweep(tape, tape.start())}), Error);
}

TEST_CASE("formulas have the brackets and signs that they need") {
  check_shows(picture_of([](auto u) { return u[0] / u[1]; }),
              {"∂W/∂u₁ = p₁/u₂<", "∂W/∂u₂ = −p₁·x₁/u₂<"});
  check_shows(picture_of([](auto u) { return pow(u[0], 3) - -2 * u[1]; }),
              {"= u₁³<", "3u₁²", "= −2u₂<"});
  check_shows(picture_of([](auto u) { return asin(u[0]); }), {"p₁/√((1 − u₁)·(1 + u₁))<"});
  check_shows(picture_of([](auto u) { return cos(u[0]); }), {"= −p₁·sin u₁<"});
  check_shows(picture_of([](auto u) { return min(u[0], u[1]); }), {"p₁·[u₂ &lt; u₁]<"});
  check_shows(picture_of([](auto u) { return u[0] < 1 ? u[0] : u[1]; }),
              {"x₁ = [u₁ &lt; 1]", "must hold", "W = u₁", "∂W/∂u₁ = 1<", "∂W/∂u₂ = 0<"});
}

TEST_CASE("every operation can be drawn") {
  for (auto op = Op::add; op != Op::call; op = static_cast<Op>(static_cast<int>(op) + 1)) {
    TapeBuilder builder;
    std::vector<Ref> operands(arity(op));
    std::ranges::generate(operands, [&] { return builder.add_input(0.5); });
    builder.add_output(builder.add_step(op, operands));
    const Tape tape = builder.build();
    CHECK(occurrences(to_dot(tape, {.sweep = sweep(tape, tape.start())}), "->") == 2 * arity(op));
  }
}

TEST_CASE("a structured step is drawn as one node under its name") {
  const std::string dot = to_dot(structured_tape());
  check_shows(dot, {"(x₂, x₃) = stage(u₁, u₂)", "x1 -> x4 ", "(p₂, p₃)·∂stage/∂u₁"});
  CHECK(occurrences(dot, "->") == 6);
}

TEST_CASE("a neighbourhood of a long tape is small, and marks where it was cut") {
  const Tape tape = record({0.5}, [](std::span<const Var> u) {
    Var x = u[0];
    for (int j = 0; j < 100'000; ++j) x = sin(x);
    return x;
  });
  const std::string dot = to_dot(tape, {.kind = GraphKind::x, .around = Ref::step(499)});
  check_shows(dot, {"x498 -> x499 ", "x501 -> x502 "});
  CHECK(occurrences(dot, "->") == 4);
  CHECK(occurrences(dot, "dashed") == 2);
  CHECK_THROWS_AS((void)to_dot(tape, {.around = Ref::step(100'000)}), Error);
}

TEST_CASE("names stay text") {
  const Tape tape = worked_example_tape().with_names({.inputs = {"a\"</td>&", "скорость\\N"}});
  check_shows(to_dot(tape), {">a&quot;&lt;/td&gt;&amp;<", ">скорость\\\\N<"});
  CHECK(detail::escape_label("a\nb\xE9\xC0\x80\xED\xA0") == "a�b�����");
}

}  // namespace
}  // namespace costate::testing
