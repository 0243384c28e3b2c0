#include "costate/formats/tape_file.hpp"

#include <bit>
#include <cmath>
#include <limits>

#include "costate/core.hpp"
#include "costate/steps/implicit.hpp"
#include "costate/steps/lookup_table.hpp"
#include "costate/steps/subroutine.hpp"
#include "costate/steps/user_function.hpp"
#include "formats/reading.hpp"
#include "formats/saved/bytes.hpp"

namespace costate::testing {
namespace {

using Inputs = std::span<const Var>;

/// gain * (x y)^2 + cbrt(x) + table(y), while x > 0. The table is y^2 at 0, 1, 2, 3, joined by
/// lines.
Tape tape_of_every_kind() {
  const Subroutine product(record({1, 1}, [](Inputs u) { return u[0] * u[1]; }), "product");
  const Subroutine squared(record({1, 1}, [&](Inputs u) { return product(u)[0] * product(u)[0]; }),
                           "squared");
  const ImplicitStep root(record({1, 1}, [](Inputs u) { return u[0] * u[0] * u[0] - u[1]; }),
                          {.name = "root"});
  const LookupTable table({0, 1, 2, 3}, {0, 1, 4, 9});
  return record({8, 1.5}, {0.5},
                [&](Inputs u, Inputs gain) {
                  const Var sum =
                      gain[0] * squared(u)[0] + root({Var(1)}, u.first(1))[0] + table(u[1]);
                  return u[0] > 0 ? sum : -sum;
                })
      .with_names({{"x", "y"}, {"gain"}, {"f"}});
}

void check_every_kind(const Tape& tape) {
  CHECK(tape.names().inputs == std::vector<std::string>{"x", "y"});
  CHECK(tape.parameter_name(0) == "gain");
  CHECK(tape.output_name(0) == "f");
  std::vector<double> slopes(2);
  const Gradient compiled(tape);
  CHECK(compiled(tape.start(), slopes) == close_to(72 + 2 + 2.5, 1e-13));
  CHECK(slopes[0] == close_to(18 + 1.0 / 12, 1e-13));
  CHECK(slopes[1] == close_to(96 + 3, 1e-13));
  CHECK_THROWS_AS(compiled({-8, 1.5}, slopes), BranchChanged);
}

TEST_CASE("a tape comes back with its names, start, parameters, guards and structured steps") {
  const Scratch scratch;
  const Tape tape = tape_of_every_kind();
  save_tape(tape, scratch.path("f.tape"));
  const Tape loaded = load_tape(scratch.path("f.tape"));
  check_every_kind(loaded);
  REQUIRE(loaded.step_count() == tape.step_count());
  for (std::size_t j = 0; j < tape.step_count(); ++j) CHECK(loaded.formula(j) == tape.formula(j));
}

TEST_CASE("a file of format version 1 still loads") {
  check_every_kind(load_tape("tests/formats/samples/version1.tape"));
}

TEST_CASE("derivatives of structured steps are saved too") {
  const Tape first = parse_tape(to_bytes(adjoint(tape_of_every_kind())));
  // The second derivative by x is y^2 - 2 / (9 x^(5/3)).
  CHECK(sweep(first, first.start(), {.weights = {0, 1, 0}}).gradient[0] ==
        close_to(2.25 - 1.0 / 144, 1e-12));
}

TEST_CASE("numbers keep every bit") {
  using Limits = std::numeric_limits<double>;
  const std::vector<double> numbers{-0.0, 0.1, Limits::denorm_min(), -Limits::infinity(),
                                    Limits::quiet_NaN()};
  TapeBuilder builder;
  for (const double number : numbers) {
    builder.add_input(number);
    builder.add_output(builder.add_constant(number));
  }
  const Tape loaded = parse_tape(to_bytes(builder.build()));
  const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(x); };
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    CHECK(bits(loaded.start()[i]) == bits(numbers[i]));
    CHECK(bits(loaded.constant(loaded.outputs()[i])) == bits(numbers[i]));
  }
}

TEST_CASE("a user's function is refused by name, and the old file stays") {
  const auto one = [](std::span<const double> /*u*/, std::span<double> y) { y[0] = 1; };
  const UserFunction own({.name = "legacy_drag", .value = one, .jacobian = one});
  const Scratch scratch;
  const std::string file = scratch.write("f.tape", "old");
  CHECK_REFUSED(save_tape(record({1}, [&](Inputs u) { return own(u); }), file),
                "it calls 'legacy_drag'");
  CHECK(contents_of(file) == "old");
}

TEST_CASE("a saved tape that is cut short or changed anywhere is refused") {
  const std::string bytes = to_bytes(tape_of_every_kind());
  for (std::size_t k = 0; k < bytes.size(); ++k) {
    CHECK_REFUSED(parse_tape(bytes.substr(0, k), "f.tape"), "f.tape: the file is truncated");
    std::string changed = bytes;
    changed[k] = static_cast<char>(changed[k] ^ 1 << k % 8);
    CHECK_REFUSED(parse_tape(changed, "f.tape"), "f.tape: ");
  }
  CHECK_REFUSED(parse_tape(bytes + "x"), "corrupt");
  CHECK_REFUSED(parse_tape("variable x"), "not a saved tape");
  CHECK_REFUSED(parse_tape(bytes.substr(0, 8) + '\3' + bytes.substr(9)), "format version 3");
}

/// A sound envelope around a tape with one input, one step and one output.
std::string forged_tape(const std::string& operation, Ref operand, Ref output) {
  detail::ByteWriter out;
  out.write(std::vector{operation});
  out.write_count(0);  // structured steps
  out.write(std::vector{0.5});
  for (int list = 0; list < 3; ++list) out.write_count(0);  // parameters, constants, steps called
  out.write(std::vector<std::uint8_t>{0});
  out.write(operand);
  out.write(std::vector{output});
  for (int list = 0; list < 4; ++list) out.write_count(0);  // guards, names
  return detail::seal(out.bytes());
}

TEST_CASE("a sound checksum does not make an invalid tape pass") {
  CHECK(at_start(parse_tape(forged_tape("sin", Ref::input(0), Ref::step(0)))).outputs[0] ==
        std::sin(0.5));
  CHECK_REFUSED(parse_tape(forged_tape("gamma", Ref::input(0), Ref::step(0))),
                "does not have the operation 'gamma'");
  CHECK_REFUSED(parse_tape(forged_tape("sin", Ref::step(0), Ref::step(0))),
                "no earlier step with index 0");
  CHECK_REFUSED(parse_tape(forged_tape("sin", Ref::input(1), Ref::step(0))),
                "no input with index 1");
  CHECK_REFUSED(parse_tape(forged_tape("sin", Ref::input(0), Ref::parameter(0))),
                "no parameter with index 0");
  CHECK_REFUSED(parse_tape(forged_tape("result", Ref::input(0), Ref::step(0))),
                "a result does not follow");
  CHECK_REFUSED(parse_tape(forged_tape("call", Ref::input(0), Ref::step(0))), "no structured step");
  CHECK_REFUSED(parse_tape(detail::seal("\xFF\xFF\xFF\xFF")), "a list claims 4294967295 items");
}

TEST_CASE("a small file cannot ask for endless work through nested calls") {
  Tape tape = record({1}, [](Inputs u) { return sin(u[0]); });
  for (int level = 0; level < 45; ++level) {
    const Subroutine inner(tape);
    detail::Recorder recorder({1}, {}, detail::RecordingMode::symbolic);
    recorder.add_outputs(inner(inner(recorder.inputs())));
    tape = recorder.finish();
  }
  CHECK_REFUSED(parse_tape(to_bytes(tape)), "more than the limit of 1e+11 steps");
}

}  // namespace
}  // namespace costate::testing
