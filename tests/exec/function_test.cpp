#include <doctest/doctest.h>

#include <array>
#include <thread>
#include <utility>

#include "costate/core.hpp"
#include "support/allocations.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

using Variables = std::span<const Var>;

Tape weighted_roots(std::size_t n) {
  return record(std::vector(n, 1.0), {2.0}, [](Variables u, Variables q) {
    Var sum = 0;
    for (const Var x : u) sum += q[0] * x * sqrt(x);
    return sum;
  });
}

TEST_CASE("evaluation allocates nothing, even at an awkward point") {
  const Tape tape = weighted_roots(50);
  for (const auto& backend : backends()) {
    const Gradient gradient(tape, backend.options);
    std::vector<double> u(50, 4.0);
    std::vector<double> g(50);
    const std::size_t before = allocation_count();
    gradient(u, g);
    u[7] = 0;
    gradient(u, g);
    CHECK(allocation_count() == before);
    CHECK(g[6] == 6);
    CHECK(g[7] == 0);
  }
}

TEST_CASE("the result may overwrite the point") {
  for (const auto& backend : backends()) {
    std::vector<double> u{4, 0, 9};
    CHECK(Gradient(weighted_roots(3), backend.options)(u, u) == 70);
    CHECK(u == std::vector<double>{6, 0, 9});
  }
}

TEST_CASE("a copy has its own parameters and workspace, and runs on its own thread") {
  Gradient original(weighted_roots(100));
  original.set_parameters({4.0});
  Gradient copy = original;
  original.set_parameters({1.0});
  const auto count_wrong = [](const Gradient& gradient, double root, double parameter) {
    const std::vector<double> u(100, root * root);
    std::vector<double> g(100);
    int wrong = 0;
    for (int k = 0; k < 2000; ++k)
      wrong += gradient(u, g) != 100 * parameter * root * root * root ? 1 : 0;
    return wrong;
  };
  int wrong_in_copy = -1;
  std::thread other([&] { wrong_in_copy = count_wrong(copy, 2, 4); });
  CHECK(count_wrong(original, 3, 1) == 0);
  other.join();
  CHECK(wrong_in_copy == 0);
}

TEST_CASE("wrong sizes and a moved-from object are errors") {
  Gradient gradient(weighted_roots(2));
  std::vector<double> g(2);
  CHECK_THROWS_WITH_AS(gradient({1.0}, g), "wrong number of inputs: expected 2, but got 1", Error);
  CHECK_THROWS_AS(gradient({1.0, 1.0}, std::span(g).first(1)), Error);
  CHECK_THROWS_AS(gradient.set_parameters({1.0, 1.0}), Error);
  CHECK_THROWS_AS(Function(weighted_roots(2))({1.0, 1.0}, g), Error);
  const Gradient taken = std::move(gradient);
  CHECK_THROWS_AS(gradient({1.0, 1.0}, g), Error);  // NOLINT(bugprone-use-after-move)
  CHECK(taken({1.0, 1.0}, g) == 4);
}

TEST_CASE("a guard fires in every lane and in the tail, and leaves the outputs alone") {
  constexpr std::size_t n = 43;
  const Tape tape = record(std::vector(n, 1.0), [](Variables u) {
    Var sum = 0;
    for (const Var x : u) sum += 2 * x > 1 ? x * x : x;
    return sum;
  });
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    const Gradient gradient(tape, backend.options);
    std::vector<double> g(n);
    CHECK(gradient(std::vector(n, 3.0), g) == 9 * n);
    for (std::size_t k = 0; k < n; ++k) {
      std::vector<double> u(n, 2.0);
      u[k] = k % 2 == 0 ? 0.5 : std::nan("");
      CHECK_THROWS_AS(gradient(u, g), BranchChanged);
    }
    CHECK(g == std::vector(n, 6.0));
  }
}

TEST_CASE("a guard on a parameter, or on steps that no output needs, still fires") {
  const Tape tape = record({1.0}, {1.0}, [](Variables u, Variables q) {
    return q[0] > 0 && exp(u[0]) < 5 ? Var(1) : Var(2);
  });
  for (const auto& backend : backends()) {
    CHECK_THROWS_AS(outputs_at(tape, {2.0}, backend.options), BranchChanged);
    CHECK_THROWS_AS(outputs_at(tape.with_parameters({-1.0}), {1.0}, backend.options),
                    BranchChanged);
  }
}

TEST_CASE("a NaN from 0 times inf cannot hide behind a comparison") {
  const Tape slope = adjoint(record({1.0}, [](Variables u) { return u[0] * sqrt(u[0]); }));
  const Tape tape = record({1.0}, [&](Variables u) { return min(5.0, replay(slope, u)[1]); });
  for (const auto& backend : backends()) CHECK(outputs_at(tape, {0.0}, backend.options)[0] == 0);
}

TEST_CASE("a gradient that is mostly zeros is written whole") {
  constexpr std::size_t n = 500;
  const Tape tape =
      record(std::vector(n, 1.0), [](Variables u) { return u[100] * u[101] * u[400]; });
  std::vector<double> u(n, 2.0);
  u[400] = 3;
  std::vector<double> expected(n);
  expected[100] = expected[101] = 6;
  expected[400] = 4;
  for (const auto& backend : backends()) {
    std::vector<double> g(n, -1.0);
    CHECK(Gradient(tape, backend.options)(u, g) == 12);
    CHECK(g == expected);
  }
}

TEST_CASE("a tape with no inputs or no outputs runs") {
  for (const auto& backend : backends()) {
    CHECK(outputs_at(Tape(), {}, backend.options).empty());
    CHECK(Gradient(record({}, [](Variables) { return 2.5; }), backend.options)({}, {}) == 2.5);
  }
}

}  // namespace
}  // namespace costate::testing
