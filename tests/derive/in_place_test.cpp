#include <doctest/doctest.h>

#include "costate/derive/sweep.hpp"
#include "costate/steps/subroutine.hpp"
#include "costate/tape/record.hpp"
#include "derive/simplify.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

void check_same_in_place(const Tape& tape) {
  const detail::TapeData apart = detail::simplify(tape.data());
  const detail::TapeData in_place = detail::simplify_in_place(tape.data().copy());
  CHECK(in_place.steps == apart.steps);
  CHECK(in_place.outputs == apart.outputs);
  CHECK(in_place.call_operands == apart.call_operands);
  CHECK(in_place.guards.size() == apart.guards.size());
}

TEST_CASE("simplifying in place gives the same tape") {
  for (std::uint32_t seed = 0; seed < 10; ++seed) check_same_in_place(random_tape(seed, 200));
}

TEST_CASE("simplifying in place moves calls over their own results") {
  const Subroutine three(record(std::vector{1.0}, [](std::span<const Var> x) {
    return std::vector<Var>{2 * x[0], x[0] * x[0], x[0] + 1};
  }));
  const Tape tape = record(std::vector{3.0}, [&](std::span<const Var> u) {
    [[maybe_unused]] const Var unread = sin(u[0]);  // What follows moves up by one step.
    const std::vector<Var> first = three(u);
    const std::vector<Var> again = three(u);
    return three(std::vector{first[2]})[1] + again[0];
  });
  check_same_in_place(tape);
  const Tape simple(detail::simplify_in_place(tape.data().copy()));
  CHECK(simple.step_count() == 9);
  // (u + 1)^2 + 2 u
  CHECK(sweep(simple, tape.start()).outputs[0] == 22);
  CHECK(sweep(simple, tape.start()).gradient[0] == 10);
}

}  // namespace
}  // namespace costate::testing
