#include <doctest/doctest.h>

#include <cmath>

#include "costate/core.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

using Indices = std::vector<Index>;

Indices listed(std::span<const Index> indices) { return {indices.begin(), indices.end()}; }

Tape worked_example_from_index_sets() {
  TapeBuilder builder;
  builder.add_input(0.3);
  builder.add_input(0.4);
  builder.add_step(Op::add, {}, {0, 1});
  builder.add_step(Op::exp, {0}, {});
  builder.add_step(Op::square, {0}, {});
  builder.add_step(Op::sin, {2}, {});
  builder.add_output(builder.add_step(Op::add, {1, 3}, {}));
  return builder.build();
}

TEST_CASE("a tape built from index sets gives them back, with their conjugates") {
  const Tape tape = worked_example_from_index_sets();
  CHECK(tape.operation(2) == Op::square);
  CHECK(tape.inputs_read(0) == Indices{0, 1});
  CHECK(tape.steps_read(0).empty());
  CHECK(tape.steps_read(4) == Indices{1, 3});

  const ConjugateSets sets(tape);
  CHECK(listed(sets.readers_of_step(0)) == Indices{1, 2});
  CHECK(listed(sets.readers_of_input(1)) == Indices{0});
  CHECK(sets.readers_of_step(4).empty());
  CHECK(sweep(tape, tape.start()).gradient[0] ==
        close_to(std::exp(0.7) + 1.4 * std::cos(0.49), 1e-15));
}

TEST_CASE("an operand that is read twice is in the index sets once") {
  const Tape tape = record({2.0}, [](std::span<const Var> u) { return u[0] * u[0]; });
  CHECK(tape.operands(0).size() == 2);
  CHECK(tape.inputs_read(0) == Indices{0});
  CHECK(ConjugateSets(tape).readers_of_input(0).size() == 1);
}

TEST_CASE("index sets are validated, and a refused step changes nothing") {
  TapeBuilder builder;
  const Ref u = builder.add_input();
  CHECK_THROWS_WITH_AS(builder.add_step(Op::sin, {0}, {}),
                       "there is no earlier step with index 0: there are 0", Error);
  CHECK_THROWS_WITH_AS(builder.add_step(Op::sin, {}, {1}),
                       "there is no input with index 1: there are 1", Error);
  CHECK_THROWS_WITH_AS(builder.add_step(Op::add, {u}),
                       "wrong number of operands of add: expected 2, but got 1", Error);
  CHECK_THROWS_AS(builder.add_step(Op::sin, {}, {Index{1} << 30}), Error);
  CHECK_THROWS_AS(builder.add_step(Op::call, {u}), Error);
  CHECK_THROWS_AS(builder.add_output(Ref::parameter(0)), Error);
  CHECK_THROWS_AS(builder.add_guard({Ref::step(3)}), Error);
  CHECK(builder.build().step_count() == 0);
  CHECK_THROWS_AS((void)builder.build().operation(0), Error);
}

TEST_CASE("operations are found by name") {
  CHECK(find_operation("log1p") == Op::log1p);
  CHECK(to_string(Op::atan2) == "atan2");
  CHECK(arity(Op::select) == 3);
  CHECK(!find_operation("call"));
  CHECK(!find_operation("gamma"));
}

}  // namespace
}  // namespace costate::testing
