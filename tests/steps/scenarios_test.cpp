#include "costate/steps/scenarios.hpp"

#include <doctest/doctest.h>

#if COSTATE_HAS_TBB
#include <oneapi/tbb/task_group.h>
#endif

#include <array>
#include <cmath>

#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "costate/steps/implicit.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

std::vector<double> sampled_scenarios(std::size_t count) {
  std::vector<double> numbers(count);
  for (std::size_t k = 0; k < count; ++k) numbers[k] = std::cos(static_cast<double>(k));
  return numbers;
}

Tape scenario_term() {
  return record({0.1, 0.2, 0.3}, {1.0, 1.0}, [](auto u, auto q) {
    return std::array{exp(q[0] * u[0]) * u[1] + q[1] * u[2] * u[2], sin(u[1] + q[1])};
  });
}

#if COSTATE_HAS_TBB
TEST_CASE("a sum over scenarios is whole inside a oneTBB group that has been cancelled") {
  const Tape term = record({1.0}, {1.0}, [](auto u, auto q) { return u[0] * q[0]; });
  const Function sum(sum_over(term, std::vector<double>(200'000, 1)));
  double total = 0;
  tbb::task_group group;
  group.run_and_wait([&] {
    group.cancel();
    sum({2.0}, {&total, 1});
  });
  CHECK(total == 400'000);
}
#endif

TEST_CASE("a sum over scenarios has the derivatives of the same sum written out") {
  const std::vector<double> scenarios = sampled_scenarios(74);
  const Tape sum = sum_over(scenario_term(), scenarios);
  const Tape written_out = record(sum.start(), [&](std::span<const Var> u) {
    std::array<Var, 2> totals;
    for (std::size_t k = 0; k < scenarios.size(); k += 2) {
      const auto term = replay(scenario_term(), u, {Var(scenarios[k]), Var(scenarios[k + 1])});
      totals = {totals[0] + term[0], totals[1] + term[1]};
    }
    return totals;
  });
  const std::vector<Tape (*)(const Tape&)> derivatives{
      simplify,      weighted_adjoint,
      tangent,       dense_jacobian,
      dense_hessian, [](const Tape& tape) { return weighted_adjoint(hessian_product(tape)); }};
  for (const auto derive : derivatives) {
    const Tape derivative = derive(sum);
    const std::vector<double> point = sampled_scenarios(derivative.input_count());
    const std::vector<double> expected = sweep(derive(written_out), point).outputs;
    for (const auto& backend : backends()) {
      std::vector<double> actual(expected.size());
      Function(derivative, backend.options)(point, actual);
      for (std::size_t k = 0; k < actual.size(); ++k) {
        CHECK(actual[k] == close_to(expected[k], 1e-13, 1));
      }
    }
  }
  CHECK(hessian_sparsity(sum) == hessian_sparsity(written_out));
  CHECK(certify(sum).value_cost >= 37 * weight(Op::exp));
}

TEST_CASE("a sum has the same bits on one thread as on all") {
  const std::vector<double> scenarios = sampled_scenarios(100'002);
  const auto outputs = [&](std::size_t threads) {
    std::vector<double> y(2);
    Function(sum_over(scenario_term(), scenarios, {threads}))({0.3, 0.2, 0.1}, y);
    return y;
  };
  CHECK(outputs(1) == outputs(0));
}

TEST_CASE("a scenario that fails is named, and its error keeps its type") {
  const Tape guarded =
      record({0.0}, {1.0}, [](auto u, auto q) { return u[0] < q[0] ? u[0] : q[0]; });
  CHECK_THROWS_WITH_AS((void)sweep(sum_over(guarded, {3.0, 2.0, 1.0}), {2.5}),
                       doctest::Contains("scenario with index 1"), BranchChanged);

  const ImplicitStep root(record({1.0, 1.0}, [](auto v) { return v[0] * v[0] - v[1]; }));
  const Tape roots =
      record({1.0}, {1.0}, [&](auto u, auto q) { return root({Var(1)}, {u[0] * q[0]}); });
  std::vector<double> scenarios(40, 4);
  std::vector<double> y(1);
  Function(sum_over(roots, scenarios))({1.0}, y);
  CHECK(y[0] == close_to(80, 1e-12));
  scenarios[21] = -4;
  CHECK_THROWS_WITH_AS(Function(sum_over(roots, scenarios))({1.0}, y),
                       doctest::Contains("scenario with index 21"), ImplicitStepFailed);
}

TEST_CASE("a sum takes no scenarios, but no part of one") {
  CHECK(sweep(sum_over(scenario_term(), {}), {1.0, 1.0, 1.0}).outputs == std::vector{0.0, 0.0});
  CHECK_THROWS_AS((void)sum_over(scenario_term(), {1.0, 2.0, 3.0}), Error);
  CHECK_THROWS_AS((void)sum_over(record({1.0}, [](auto u) { return u[0]; }), {1.0}), Error);
}

}  // namespace
}  // namespace costate::testing
