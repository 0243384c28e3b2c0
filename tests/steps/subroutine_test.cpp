#include "costate/steps/subroutine.hpp"

#include <array>
#include <thread>

#include "same_function.hpp"
#include "support/random_program.hpp"
#include "tape/block.hpp"

namespace costate::testing {
namespace {

/// A step of a pendulum: angle, speed and torque, with its length as a parameter.
Tape pendulum_stage() {
  return record({0.1, 0.2, 0.3}, {0.1}, [](auto u, auto h) {
    return std::array{u[0] + h[0] * u[1], u[1] + h[0] * (u[2] * u[2] - sin(u[0])), Var(4), u[2]};
  });
}

/// Calls `stage` in every way: with constant, repeated and active operands and parameters.
template <class Stage>
Tape swing(const Stage& stage) {
  return record({0.5, -0.3, 0.8, 0.2}, {0.25}, [&](auto u, auto q) {
    std::vector<Var> x = stage({1.0, 0.0, u[0]}, {});
    x = stage({x[0], x[1], u[1]}, {q[0]});
    x = stage({x[1], x[1], x[3]}, {u[3]});
    const std::vector<Var> last = stage({x[0] * x[2], x[1], u[2]}, {u[3] * q[0]});
    return std::array{last[0] * last[1], x[0], last[1]};
  });
}

/// The defects of `stages` steps, whose states are unknowns too.
Tape defects(const Subroutine& stage, std::size_t stages) {
  return record(std::vector(3 * stages + 2, 0.5), [&](std::span<const Var> u) {
    std::vector<Var> rows;
    for (std::size_t k = 0; k < stages; ++k) {
      const std::vector<Var> next = stage({k == 0 ? 0.0 : u[3 * k], u[3 * k + 1], u[3 * k + 2]});
      rows.insert(rows.end(), {next[0] - u[3 * k + 3], next[1] - u[3 * k + 4]});
    }
    return rows;
  });
}

}  // namespace

TEST_CASE("calls give what the same steps give inline, to third order") {
  const Tape stage = pendulum_stage();
  const Tape called = swing(Subroutine(stage));
  const Tape inlined =
      swing([&](View<const Var> u, View<const Var> q) { return replay(stage, u, q); });
  CHECK(call_count(called) == 4);
  check_same_function(called, inlined, {0.7, 0.1, -0.4, 0.3});
  check_same_function(dense_jacobian(called), dense_jacobian(inlined), {0.7, 0.1, -0.4, 0.3});
  CHECK(jacobian_sparsity(called) == jacobian_sparsity(inlined));
  CHECK(hessian_sparsity(called) == hessian_sparsity(inlined));
}

TEST_CASE("calls of random tapes give what the same steps give inline") {
  for (std::uint32_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Tape body = random_tape(seed, 12, 3);
    const std::vector<double> point = random_point(seed, body.input_count());
    const auto twice = [&](const auto& call) {
      return record(point, [&](std::span<const Var> u) {
        std::vector<Var> next(u.begin(), u.end());
        const std::vector<Var> first = call(u);
        for (std::size_t k = 0; k < first.size(); ++k) next[(seed + k) % u.size()] = sin(first[k]);
        next[seed / 2 % u.size()] = 0.5;
        return call(next);
      });
    };
    check_same_function(twice(Subroutine(body)), twice([&](auto u) { return replay(body, u); }),
                        point, 1e-10);
  }
}

TEST_CASE("a call is one step, with its index sets and its name") {
  const Subroutine stage(pendulum_stage(), "stage");
  const Tape tape = record({1.0, 2.0}, [&](auto u) { return stage({exp(u[0]), 3.0, u[1]}); });
  CHECK(tape.formula(1) == "x2 = stage(x1, 3, u2, 0.1)");
  CHECK(tape.steps_read(1) == std::vector<Index>{0});
  CHECK(tape.inputs_read(1) == std::vector<Index>{1});
  CHECK(stage({1.0, 2.0, 0.0})[0].value() == 1.2);  // outside any recording
  CHECK_THROWS_WITH_AS(stage({1.0}), "wrong number of inputs: expected 3, but got 1", Error);
}

TEST_CASE("the Jacobian and the Hessian of N calls are N calls of one tape") {
  constexpr std::size_t stages = 2000;
  const Tape tape = defects(Subroutine(pendulum_stage()), stages);
  const SparseDerivative jacobian = sparse_jacobian(tape);
  const SparseDerivative hessian = sparse_hessian(tape);
  CHECK(jacobian.pattern.size() == 7 * stages - 2);
  CHECK(hessian.pattern.size() == 2 * stages - 1);
  for (const Tape& derivative : {jacobian.tape, hessian.tape}) {
    CHECK(call_count(derivative) == stages);
    REQUIRE(derivative.data().blocks.size() == 1);
    CHECK(derivative.data().blocks[0]->result_count() == 2);  // The other entries need no work.
  }
  CHECK(sparse_hessian(tape).tape.data().blocks == hessian.tape.data().blocks);
}

TEST_CASE("a derivative that spreads through a wide state does not make a tape for each stage") {
  constexpr std::size_t n = 100;
  const Tape spread = record(std::vector(n, 0.5), [](std::span<const Var> u) {
    std::vector<Var> next(n);
    for (std::size_t i = 0; i < n; ++i) next[i] = u[i] + 0.1 * sin(u[(i + 1) % n]);
    return next;
  });
  const auto first_of_last = [&](const auto& stage) {
    return adjoint(record(spread.start(), [&](std::span<const Var> u) {
      std::vector<Var> x(u.begin(), u.end());
      for (std::size_t k = 0; k < n; ++k) x = stage(x);
      return x[0];
    }));
  };
  const Tape called = first_of_last(Subroutine(spread));
  const Tape inlined = first_of_last([&](const auto& x) { return replay(spread, x); });
  CHECK(called.data().blocks.size() < 20);
  check_all_close(outputs_at(called, spread.start()), outputs_at(inlined, spread.start()), 1e-13);
}

TEST_CASE("a guard inside a call holds for the caller and all of its derivatives") {
  const Subroutine ramp(record({1.0}, [](auto u) { return u[0] > 0 ? 2 * u[0] : u[0] * u[0]; }));
  const Tape tape = record({1.0}, [&](auto u) { return ramp({u[0] + 1}); });
  for (const NamedBackend& backend : backends()) {
    CHECK(outputs_at(adjoint(tape), {2.0}, backend.options) == std::vector{6.0, 2.0});
    CHECK_THROWS_AS(outputs_at(tape, {-2.0}, backend.options), BranchChanged);
    CHECK_THROWS_AS(outputs_at(dense_jacobian(tape), {-2.0}, backend.options), BranchChanged);
    CHECK_THROWS_AS(outputs_at(dense_hessian(tape), {-2.0, 1.0}, backend.options), BranchChanged);
  }
  CHECK_THROWS_AS((void)record({-1.0}, ramp), BranchChanged);
  CHECK_THROWS_AS(ramp({-1.0}), BranchChanged);
}

TEST_CASE("a call on the side that select did not take poisons nothing") {
  const Subroutine root(record({1.0}, [](auto u) { return sqrt(u[0]); }));
  const Tape tape =
      record({1.0}, [&](auto u) { return select(u[0] > 0, root(u)[0], u[0] * u[0]); });
  for (const NamedBackend& backend : backends()) {
    CHECK(outputs_at(adjoint(tape), {-3.0}, backend.options) == std::vector{9.0, -6.0});
    CHECK(outputs_at(dense_jacobian(tape), {-3.0}, backend.options)[0] == -6);
    CHECK(outputs_at(dense_hessian(tape), {-3.0, 1.0}, backend.options)[0] == 2);
  }
}

TEST_CASE("independent calls run side by side, each with its own conventions") {
  const Tape root = record({1.0, 1.0}, [](auto u) { return sqrt(u[0] * u[0] * u[1]) + sin(u[1]); });
  const auto sum_of = [](const auto& term, std::size_t count) {
    return record(std::vector(count + 1, 1.0), [&](std::span<const Var> u) {
      Var sum = 0;
      for (std::size_t k = 0; k < count; ++k) sum += term(u.subspan(k, 2))[0];
      return sum;
    });
  };
  const Subroutine direct(root);
  const Subroutine nested(record(root.start(), direct));
  for (const std::size_t count : {9, 19, 37}) {
    std::vector<double> point;
    for (std::size_t k = 0; k <= count; ++k) point.push_back(k == 0 ? 0 : 0.1 * double(k));
    const Tape inlined = adjoint(sum_of([&](auto u) { return replay(root, u); }, count));
    for (const Subroutine& term : {direct, nested}) {
      const Tape called = adjoint(sum_of(term, count));
      for (const NamedBackend& backend : backends()) {
        CAPTURE(backend.name);
        check_all_close(outputs_at(called, point, backend.options), outputs_at(inlined, point),
                        1e-14);
      }
    }
  }
}

TEST_CASE("calls nest, up to a limit") {
  Tape nested = record({0.5}, [](auto u) { return sin(u[0]); });
  Tape flat = nested;
  const auto deepen = [&] {
    nested = record({0.5}, [&](auto u) { return u[0] * Subroutine(nested)(u)[0]; });
    flat = record({0.5}, [&](auto u) { return u[0] * replay(flat, u)[0]; });
  };
  for (int depth = 0; depth < 4; ++depth) deepen();
  check_same_function(nested, flat, {0.9});
  for (int depth = 4; depth < 64; ++depth) deepen();
  CHECK_THROWS_WITH_AS(deepen(), doctest::Contains("nest at most 64 deep"), Error);
}

TEST_CASE("threads may compile and differentiate one subroutine at once") {
  const Subroutine stage(pendulum_stage());
  std::array<std::vector<double>, 4> results;
  {
    std::vector<std::jthread> threads;
    threads.reserve(results.size());
    for (std::vector<double>& result : results) {
      threads.emplace_back([&] {
        result = outputs_at(sparse_hessian(defects(stage, 1)).tape, std::vector(7, 1.0), {});
      });
    }
  }
  for (const std::vector<double>& result : results) check_all_close(result, {0.2}, 1e-15);
}

TEST_CASE("the certificate counts what calls execute, and owns up to recomputation") {
  const Tape body = record({0.5}, [](auto u) { return exp(sin(u[0])); });
  const Subroutine once(body);
  const Certificate called = certify(record({0.5}, [&](auto u) { return once(once(u)); }));
  const Certificate inlined =
      certify(record({0.5}, [&](auto u) { return replay(body, replay(body, u)); }));
  CHECK(called.value_cost == inlined.value_cost);
  CHECK(called.gradient_cost >= inlined.gradient_cost + inlined.value_cost);
  CHECK(inlined.caveats.empty());
  REQUIRE(called.caveats.size() == 1);
  CHECK(called.caveats[0].find("recomputes") != std::string::npos);
}

}  // namespace costate::testing
