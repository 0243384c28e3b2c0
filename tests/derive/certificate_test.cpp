#include <doctest/doctest.h>

#include "costate/core.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

/// Steps of one operation, each of which reads the one before and, beyond that, inputs that all
/// the others read too. So every edge but one costs an addition, which is the worst case.
Tape chain_of(Op op, std::size_t length, std::size_t chained_operand) {
  TapeBuilder builder;
  std::vector<Ref> operands(arity(op));
  for (Ref& operand : operands) operand = builder.add_input(0.5);
  for (std::size_t k = 0; k < length; ++k)
    operands[chained_operand] = builder.add_step(op, operands);
  builder.add_output(operands[chained_operand]);
  return builder.build();
}

TEST_CASE("the bound holds for every operation") {
  for (int row = 0; row < static_cast<int>(Op::call); ++row) {
    const auto op = static_cast<Op>(row);
    CAPTURE(to_string(op));
    for (std::size_t operand = 0; operand < arity(op); ++operand) {
      CHECK(certify(chain_of(op, 1, operand)).holds());
      CHECK(certify(chain_of(op, 101, operand)).holds());
    }
  }
}

TEST_CASE("the bound is tight: a long product costs two products and an addition a step") {
  const Certificate certificate = certify(chain_of(Op::multiply, 1000, 0));
  CHECK(certificate.value_cost == 1000);
  CHECK(certificate.gradient_cost == 2 * 999 + 999);
  CHECK(certificate.holds(3));
  CHECK(!certificate.holds(2.99));
}

TEST_CASE("the bound holds on random tapes") {
  for (std::uint32_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    const Certificate certificate =
        certify(seed % 10 == 0 ? random_tape_with_loops(seed) : random_tape(seed, 1 + seed % 50));
    CHECK(certificate.holds());
    CHECK(certificate.caveats.empty());
  }
}

TEST_CASE("the worked example, counted on paper") {
  const Certificate certificate = certify(record({0.3, 0.4}, [](std::span<const Var> u) {
    const Var s = u[0] + u[1];
    return exp(s) + sin(s * s);
  }));
  CHECK(certificate.value_cost == 1 + 16 + 1 + 20 + 1);  // add, exp, square, sin, add
  CHECK(certificate.gradient_cost == 20 + 1 + 1 + 1);    // cos x3, 2 x1, their product, + exp x1
}

TEST_CASE("dead and repeated steps do not make the value look dearer") {
  const Certificate certificate = certify(record({0.3}, [](std::span<const Var> u) {
    (void)pow(u[0], 0.7);
    return sin(u[0]) + sin(u[0]);
  }));
  CHECK(certificate.value_cost == weight(Op::sin) + 1);
  CHECK(certify(record({0.3}, [](std::span<const Var> u) { return u[0]; })).ratio() == 0);
}

}  // namespace
}  // namespace costate::testing
