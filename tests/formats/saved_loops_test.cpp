// Loops in saved tapes and in exported C.

#include <array>
#include <cmath>

#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "costate/formats/c_source.hpp"
#include "costate/formats/tape_file.hpp"
#include "costate/steps/horizon.hpp"
#include "costate/steps/loop.hpp"
#include "costate/steps/scenarios.hpp"
#include "formats/reading.hpp"
#include "formats/run_in_c.hpp"
#include "formats/saved/bytes.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

/// With g = u[0] > 0 and x_0 = u[1]: the sum over k of (k + 1) x_k x_(k+1), where x_(k+1) = g x_k.
Tape tape_of_every_loop(std::size_t trips) {
  std::vector<double> counts(trips);
  for (std::size_t k = 0; k < trips; ++k) counts[k] = double(k + 1);
  return record({1.0, 1.0}, [&](std::span<const Var> u) {
    const auto grow = [](Var x, Var g) { return std::pair{g > 0 ? g * x : x, x}; };
    const auto term = [](std::span<const Var> x, Var count) { return count * x[0] * x[1]; };
    const auto states =
        loop::scan({trips + 1, {.name = "grow", .memory_bytes = 48}}, u[1], grow, u[0]);
    return loop::sum(trips, term, loop::slices(states.emitted, 2, 1), loop::each(counts));
  });
}

/// Its value and gradient.
std::vector<double> every_loop_by_formula(std::size_t trips, double g, double x) {
  std::vector<double> expected(3);
  for (std::size_t k = 0; k < trips; ++k) {
    const double power = 2 * double(k) + 1;
    const double term = double(k + 1) * x * x * std::pow(g, power);
    expected = {expected[0] + term, expected[1] + term * power / g, expected[2] + 2 * term / x};
  }
  return expected;
}

void check_near(std::span<const double> actual, const std::vector<double>& expected) {
  REQUIRE(actual.size() == expected.size());
  for (std::size_t k = 0; k < actual.size(); ++k) CHECK(actual[k] == close_to(expected[k], 1e-12));
}

TEST_CASE("a file of format version 2 loads, with its loops and their adjoints") {
  const Tape sample = load_tape("tests/formats/samples/version2.tape");
  check_near(outputs_at(sample, {0.9, 2.0}), every_loop_by_formula(5, 0.9, 2));
  CHECK_THROWS_WITH_AS((void)outputs_at(sample, {-0.9, 2.0}), doctest::Contains("of 'grow'"),
                       BranchChanged);
}

TEST_CASE("loops are saved once, with their data and their derivatives") {
  const Tape tape = tape_of_every_loop(100);
  const std::vector<double> point{0.99, 2, 1};
  check_near(outputs_at(adjoint(parse_tape(to_bytes(tape))), {0.99, 2.0}),
             every_loop_by_formula(100, 0.99, 2));
  const Tape hessian = dense_hessian(tape);
  const std::string bytes = to_bytes(hessian);
  CHECK(outputs_at(parse_tape(bytes), point) == outputs_at(hessian, point));
  CHECK(to_bytes(parse_tape(bytes)) == bytes);

  const Tape term = record({1.0}, {1.0}, [](auto u, auto q) { return sin(u[0] * q[0]); });
  const std::string sum = to_bytes(adjoint(sum_over(term, std::vector(1000, 0.5))));
  CHECK(sum.size() < 9000);
  check_near(outputs_at(parse_tape(sum), {2.0}), {1000 * std::sin(1.0), 500 * std::cos(1.0)});
  const std::string horizon = to_bytes(repeat({term, 1'000'000}));
  CHECK(horizon.size() < 500);
  CHECK(outputs_at(parse_tape(horizon), {0.0})[0] == 0);
  CHECK_REFUSED(parse_tape(to_bytes(repeat({term, std::size_t{1} << 40}))), "more than the limit");
}

TEST_CASE("a loop that is changed anywhere under a sound checksum is refused, or else is valid") {
  const std::string file = to_bytes(adjoint(tape_of_every_loop(5)));
  const std::string contents(detail::unseal(file));
  std::size_t refused = 0;
  for (std::size_t k = 0; k < contents.size(); ++k) {
    std::string changed = contents;
    changed[k] = static_cast<char>(changed[k] ^ 1 << k % 2);
    try {
      const Tape tape = parse_tape(detail::seal(changed));
      if (certify(tape).value_cost < 1e4) (void)outputs_at(tape, tape.start());
    } catch (const Error&) {
      ++refused;
    }
  }
  CHECK(refused > contents.size() / 2);
}

TEST_CASE("loops are exported as C loops, which keep their budget and their guards") {
  const Tape tape = tape_of_every_loop(100);
  const std::string source = to_c(tape, {.name = "f", .gradient = true});
  const Points rows = run_in_c(source, "f", {{0.99, 2}, {-0.99, 2}});
  CHECK(rows[0][0] == 0);
  check_near(std::span(rows[0]).subspan(1), every_loop_by_formula(100, 0.99, 2));
  CHECK(rows[1][0] > 0);
  CHECK(rows[1][1] == -7);
  CHECK(source.find("double kept[3];") != std::string::npos);
  // Only the data grow.
  CHECK(to_c(tape_of_every_loop(1000), {.name = "f", .gradient = true}).size() <
        source.size() + 10'000);

  const Tape product = hessian_product(tape);
  const std::vector<double> point{0.99, 2, 1, 0.3, 0.7};
  check_near(
      std::span<const double>(run_in_c(to_c(product, {.name = "h"}), "h", {point})[0]).subspan(1),
      outputs_at(product, point));
}

}  // namespace
}  // namespace costate::testing
