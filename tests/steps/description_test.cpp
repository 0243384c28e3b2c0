#include "steps/description.hpp"

#include <array>

#include "costate/steps/lookup_table.hpp"
#include "costate/steps/subroutine.hpp"
#include "costate/steps/user_function.hpp"
#include "same_function.hpp"

namespace costate::testing {
namespace {

using detail::CallDescription;
using detail::ImplicitDescription;
using detail::LinearSolveDescription;
using detail::TableDescription;

/// The same tape with every block, however deep, made anew from its description.
Tape rebuilt(const Tape& tape) {
  detail::TapeData data = tape.data();
  for (auto& block : data.blocks) {
    detail::BlockDescription description = detail::describe(*block).value();
    if (auto* call = std::get_if<CallDescription>(&description)) call->body = rebuilt(call->body);
    if (auto* step = std::get_if<ImplicitDescription>(&description)) {
      step->residual = rebuilt(step->residual);
    }
    block = detail::make_block(block->name(), description);
  }
  return Tape(data);
}

}  // namespace

TEST_CASE("every block and every derivative of one can be rebuilt from its description") {
  const LookupTable table({0.0, 1.0, 2.0}, {0.0, 2.0, 3.0},
                          {.interpolation = Interpolation::cubic_spline});
  const ImplicitStep inverse(record({0.0, 0.0}, [&](auto u) { return table(u[0]) - u[1]; }));
  const Subroutine stage(record({1.0}, [&](auto u) { return inverse({1.0}, {exp(u[0])}); }));
  const Tape tape = record({0.5}, [&](auto u) { return stage(stage(u)); });
  for (const Tape& original : {tape, adjoint(tape), tangent(tape), dense_hessian(tape)}) {
    const std::vector point(original.input_count(), 0.3);
    CHECK(outputs_at(dense_jacobian(rebuilt(original)), point) ==
          outputs_at(dense_jacobian(original), point));
    CHECK(certify(rebuilt(original)).caveats == certify(original).caveats);
  }
}

TEST_CASE("a user's function has no description") {
  const UserFunction zero({.value = [](auto, auto) {}, .jacobian = [](auto, auto) {}});
  CHECK_FALSE(detail::describe(*record({1.0}, zero).data().blocks[0]));
}

TEST_CASE("a description that is not sound is refused") {
  const Tape with_parameter = record({1.0}, {1.0}, [](auto u, auto q) { return u[0] * q[0]; });
  const Tape with_guard = record({1.0}, [](auto u) { return u[0] > 0 ? u[0] : -u[0]; });
  const SparsityPattern diagonal{2, 2, {0, 1}, {0, 1}};
  const std::vector<detail::BlockDescription> unsound{
      CallDescription{with_parameter},
      CallDescription{with_guard},
      ImplicitDescription{with_guard, 1e-9, 10},
      LinearSolveDescription{diagonal, 0},
      LinearSolveDescription{diagonal, std::size_t{1} << 63},
      LinearSolveDescription{{0, 0}},
      LinearSolveDescription{{std::size_t{1} << 40, std::size_t{1} << 40}},
      LinearSolveDescription{{2, 3, {0, 1}, {0, 1}}},
      LinearSolveDescription{{2, 2, {0, 1}, {0}}},
      LinearSolveDescription{{2, 2, {0, 1}, {0, 2}}},
      LinearSolveDescription{{2, 2, {1, 0}, {1, 0}}},
      LinearSolveDescription{{2, 2, {0, 1}, {0, 0}}},
      TableDescription{{}, {1}},
      TableDescription{{0}, {}},
      TableDescription{{0}, {1, 2, 3}},
      TableDescription{{1, 0}, {1, 2, 3}},
      TableDescription{{0}, std::vector(2000, 1.0)}};
  for (const detail::BlockDescription& description : unsound) {
    CHECK_THROWS_WITH_AS((void)detail::make_block("bad", description), doctest::Contains("'bad'"),
                         Error);
  }
}

}  // namespace costate::testing
