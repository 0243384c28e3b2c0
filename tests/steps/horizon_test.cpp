#include "costate/steps/horizon.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <limits>

#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "steps/loop/binomial_schedule.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

/// Stands in for a sweep: its state is the number of the step that comes next.
struct CountingProcess {
  void advance(std::size_t begin, std::size_t end) {
    REQUIRE(begin == state);
    advanced += end - begin;
    state = end;
  }
  void keep(std::size_t slot) { kept.at(slot) = state; }
  void restore(std::size_t slot) { state = kept.at(slot); }
  void reverse(std::size_t step) { REQUIRE((step == state && step == --left)); }

  std::size_t left;
  std::vector<std::size_t> kept;
  std::size_t state = 0;
  std::size_t advanced = 0;
};

TEST_CASE("the binomial schedule takes the fewest steps that any schedule can") {
  constexpr std::size_t most_steps = 70;
  std::vector<std::size_t> with_one_slot_fewer;
  for (std::size_t slots = 1; slots <= 7; ++slots) {
    // By dynamic programming over where the next state is kept.
    std::vector<std::size_t> fewest(most_steps + 1);
    for (std::size_t steps = 1; steps <= most_steps; ++steps) {
      fewest[steps] = steps * (steps - 1) / 2;
      for (std::size_t at = 1; slots > 1 && at < steps; ++at) {
        fewest[steps] = std::min(fewest[steps], at + with_one_slot_fewer[steps - at] + fewest[at]);
      }
      CountingProcess process{steps, std::vector<std::size_t>(slots)};
      std::vector<std::size_t> kept_at(slots);
      detail::reverse_binomially(process, detail::start_binomially(process, steps, kept_at), steps,
                                 kept_at);
      CHECK(process.left == 0);
      CHECK(process.advanced == fewest[steps]);
      CHECK(detail::binomial_cost(steps, slots) == fewest[steps]);
    }
    with_one_slot_fewer = fewest;
  }
}

/// Its inputs are an angle and its rate, a shared stiffness, and a torque.
Tape driven_pendulum_stage() {
  return record({0.5, 0.0, 2.0, 0.1}, {0.1}, [](auto v, auto q) {
    const Var rate = v[1] + q[0] * (v[3] - v[2] * sin(v[0]));
    return std::array{v[0] + q[0] * rate, rate};
  });
}

Tape pendulum_written_out(std::size_t steps) {
  const Tape stage = driven_pendulum_stage();
  return record(std::vector<double>(3 + steps), [&](std::span<const Var> u) {
    std::vector<Var> state{u[0], u[1]};
    for (const Var torque : u.subspan(3)) state = replay(stage, {state[0], state[1], u[2], torque});
    return state;
  });
}

std::vector<double> horizon_point(std::size_t size) {
  std::vector<double> point(size);
  for (std::size_t k = 0; k < size; ++k) point[k] = 1 + std::sin(static_cast<double>(k));
  return point;
}

void check_same_outputs(const std::vector<double>& actual, const std::vector<double>& expected) {
  REQUIRE(actual.size() == expected.size());
  for (std::size_t k = 0; k < actual.size(); ++k)
    CHECK_MESSAGE(actual[k] == close_to(expected[k], 1e-12, 1), "entry ", k);
}

constexpr std::size_t pendulum_slot_bytes = 24;

TEST_CASE("a checkpointed gradient equals that of the steps written out, under any budget") {
  const Tape energy = record({0.0, 0.0}, [](auto x) { return x[1] * x[1] - cos(x[0]); });
  for (const std::size_t steps : {1, 2, 57, 203}) {
    const std::vector<double> u = horizon_point(3 + steps);
    std::vector<double> expected(u.size());
    const double value =
        gradient([&](auto v) { return replay(energy, replay(pendulum_written_out(steps), v)); }, u,
                 expected);
    for (const auto& backend : backends()) {
      for (const std::size_t slots : {1, 4, 1000}) {
        const CheckpointedGradient checkpointed(
            {driven_pendulum_stage(), steps, 1, slots * pendulum_slot_bytes}, energy,
            backend.options);
        std::vector<double> actual(u.size());
        checkpointed(std::vector<double>(u.size(), 1), actual);
        CHECK(checkpointed(u, actual) == close_to(value, 1e-13));
        check_same_outputs(actual, expected);
      }
    }
  }
}

TEST_CASE("a repeated stage has the derivatives of the steps written out, to the third order") {
  const Tape repeated = repeat({driven_pendulum_stage(), 9, 1, 3 * pendulum_slot_bytes});
  CHECK(repeated.start().back() == 0.1);
  const std::vector<Tape (*)(const Tape&)> derivatives{
      simplify,
      weighted_adjoint,
      tangent,
      dense_jacobian,
      dense_hessian,
      [](const Tape& tape) { return tangent(weighted_adjoint(tape)); },
      [](const Tape& tape) { return weighted_adjoint(weighted_adjoint(weighted_adjoint(tape))); }};
  for (const auto& derive : derivatives) {
    const Tape derivative = derive(repeated);
    const std::vector<double> point = horizon_point(derivative.input_count());
    const std::vector<double> expected = sweep(derive(pendulum_written_out(9)), point).outputs;
    for (const auto& backend : backends()) {
      INFO("derivative ", &derive - derivatives.data(), " on ", backend.name);
      std::vector<double> actual(expected.size());
      Function(derivative, backend.options)(point, actual);
      check_same_outputs(actual, expected);
    }
  }
}

TEST_CASE("the certificate counts the stages that a horizon recomputes") {
  // Three kept states reverse ten steps with fifteen advances, nine of them in the first pass.
  const Horizon horizon{record({1.0}, [](auto x) { return sin(x[0]); }), 10, 0, 48};
  const Certificate certificate = certify(repeat(horizon));
  const auto sines = std::ranges::find(certificate.breakdown, Op::sin, &OperationCount::op);
  CHECK(sines->in_value == 10);
  CHECK(sines->in_gradient == 15);
  REQUIRE(certificate.caveats.size() == 1);
  CHECK(certificate.caveats[0].find("recomputes up to 15 trips") != std::string::npos);
  CHECK(CheckpointedGradient(horizon, horizon.stage).recomputed_stages() == 6);
}

TEST_CASE("a horizon that cannot be is refused, and a guard in its stage is checked") {
  const Tape stage = driven_pendulum_stage();
  CHECK_THROWS_WITH_AS((void)repeat({stage, 5, 1, 23}), doctest::Contains("takes 24"), Error);
  CHECK_THROWS_AS((void)repeat({stage, 0}), Error);
  CHECK_THROWS_AS((void)repeat({stage, 5, 3}), Error);
  CHECK_THROWS_AS((void)repeat({stage, std::numeric_limits<std::size_t>::max(), 1}), Error);
  CHECK_THROWS_AS(CheckpointedGradient({stage, 5}, stage), Error);

  const Tape doubling = record({1.0}, [](auto x) { return x[0] < 100 ? 2 * x[0] : x[0]; });
  CHECK(sweep(repeat({doubling, 6}), {1.0}).gradient[0] == 64);
  CHECK_THROWS_AS((void)sweep(repeat({doubling, 8}), {1.0}), BranchChanged);
}

}  // namespace
}  // namespace costate::testing
