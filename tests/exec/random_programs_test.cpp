#include <doctest/doctest.h>

#include <numeric>

#include "costate/core.hpp"
#include "exec/lane_machine.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

constexpr double rounding_of_random_programs = 1e-11;

std::vector<double> second_outputs_at(const Tape& tape, std::span<const double> point,
                                      const CompileOptions& options) {
  std::vector<double> outputs(tape.output_count());
  const Function function(tape, options);
  function(random_point(99, point.size()), outputs);  // Nothing may be left over from this run.
  function(point, outputs);
  return outputs;
}

/// Compares every back end, and the tangent, with the step-by-step sweep of the tape as recorded.
void check_gradient_everywhere(const Tape& tape, std::uint32_t seed) {
  const std::vector<double> point = random_point(seed + 1000, tape.input_count());
  const Sweep reference = sweep(tape, point);
  std::vector<double> expected = reference.outputs;
  expected.insert(expected.end(), reference.gradient.begin(), reference.gradient.end());

  const std::vector<double> direction = random_point(seed + 2000, point.size());
  std::vector<double> along = point;
  along.insert(along.end(), direction.begin(), direction.end());
  const double slope =
      std::inner_product(direction.begin(), direction.end(), reference.gradient.begin(), 0.0);

  std::vector<double> once(expected.size());
  once[0] = gradient([&](std::span<const Var> u) { return replay(tape, u); }, point,
                     std::span(once).subspan(1));
  CHECK(relative_difference(once, expected) < rounding_of_random_programs);

  const Tape backward = adjoint(tape);
  const Tape forward = tangent(tape);
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    CHECK(relative_difference(second_outputs_at(backward, point, backend.options), expected) <
          rounding_of_random_programs);
    CHECK(second_outputs_at(forward, along, backend.options)[1] ==
          close_to(slope, rounding_of_random_programs, 1));
  }
}

TEST_CASE("random programs agree on every back end, forward and backward") {
  for (std::uint32_t seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    check_gradient_everywhere(random_tape(seed, 1 + seed), seed);
  }
}

TEST_CASE("random programs with loops agree on every back end, forward and backward") {
  for (std::uint32_t seed = 0; seed < 80; ++seed) {
    CAPTURE(seed);
    check_gradient_everywhere(random_tape_with_loops(seed), seed);
  }
}

TEST_CASE("random eliminations agree on every back end, forward and backward") {
  for (std::uint32_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    check_gradient_everywhere(random_elimination(seed), seed);
  }
}

TEST_CASE("the sweep of a random program agrees with central differences") {
  for (std::uint32_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const Tape tape = random_tape(seed, 30);
    std::vector<double> point = random_point(seed + 1000, tape.input_count());
    const double slope = sweep(tape, point).gradient[0];
    constexpr double step = 1e-6;
    point[0] += step;
    const double above = sweep(tape, point).outputs[0];
    point[0] -= 2 * step;
    CHECK((above - sweep(tape, point).outputs[0]) / (2 * step) == close_to(slope, 1e-7, 1));
  }
}

TEST_CASE("keeping the recorded order gives the same bits on every back end") {
  for (std::uint32_t seed = 100; seed < 130; ++seed) {
    CAPTURE(seed);
    const Tape tape = random_tape_with_loops(seed, 1 + seed % 40);
    const std::vector<double> point = random_point(seed + 1000, tape.input_count());
    const std::vector<double> recorded = sweep(tape, point).outputs;
    for (auto backend : backends()) {
      CAPTURE(backend.name);
      CHECK(relative_difference(second_outputs_at(tape, point, backend.options), recorded) <
            rounding_of_random_programs);
      backend.options.keep_order = true;
      CHECK(second_outputs_at(tape, point, backend.options) == recorded);
    }
  }
}

TEST_CASE("a point in each lane gives what each gives alone") {
  for (const auto& backend : backends()) {
    for (std::uint32_t seed = 0; seed < 12 && detail::native_lanes(backend.options) > 1; ++seed) {
      CAPTURE(backend.name);
      CAPTURE(seed);
      const Tape tape =
          adjoint(seed % 2 == 0 ? random_tape(seed, 40) : random_tape_with_loops(seed));
      detail::LaneMachine machine(detail::compile_in_lanes(tape, backend.options));
      const std::size_t count = 1 + seed % machine.lanes();
      const std::size_t n = tape.input_count();
      const std::size_t m = tape.output_count();
      const std::vector<double> points = random_point(seed, count * n);
      std::vector<double> outputs(count * m);
      CHECK(machine.run(count, points.data(), outputs.data()).none());
      for (std::size_t k = 0; k < count; ++k) {
        CHECK(relative_difference(std::span(outputs).subspan(k * m, m),
                                  sweep(tape, std::span(points).subspan(k * n, n)).outputs) <
              rounding_of_random_programs);
      }
    }
  }
}

}  // namespace
}  // namespace costate::testing
