#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <thread>
#include <type_traits>

#include "costate/core.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

using doctest::Contains;
using Inputs = std::span<const Var>;

static_assert(std::is_convertible_v<int, Var> && std::is_convertible_v<float, Var>);
static_assert(!std::is_constructible_v<double, Var>, "that would freeze a value unseen");

template <class T>
T ordinary_template(const T& x, const T& y) {
  using std::abs, std::fmax, std::max, std::pow, std::sqrt;
  T sum = 0;
  sum += 2 * x - y / 3;
  sum -= pow(x, 2) + pow(2.0, y) + abs(-y);
  sum += (x > y) * y + x * (x < y);
  sum *= 1.5F;
  sum /= sqrt(max(x, y)) + fmax(x, 1.0);
  return select(x < y, sum, -sum);
}

TEST_CASE("an ordinary template records unchanged, and mixes with plain numbers") {
  const Tape tape =
      record(std::array{1.0, 2.0}, [](Inputs u) { return ordinary_template(u[0], u[1]); });
  CHECK(tape.guards().empty());
  CHECK(outputs_at(tape, {3.0, 0.5})[0] == close_to(ordinary_template(3.0, 0.5), 1e-15));
}

TEST_CASE("constants are computed at once, with or without a recording") {
  const Var outside = exp(Var(1)) * 2;
  CHECK(outside.is_constant());
  CHECK(outside.value() == 2 * std::exp(1.0));
  CHECK(record({1.0}, [&](Inputs u) { return u[0] * (outside + 1); }).step_count() == 1);
}

TEST_CASE("an output may be a step, an input or a constant, and may repeat") {
  const Tape tape = record({1.0, 2.0}, [](Inputs u) {
    const Var product = u[0] * u[1];
    return std::array<Var, 5>{product, u[1], 7, product, -u[0]};
  });
  CHECK(outputs_at(tape, {3.0, 4.0}) == std::vector<double>{12, 4, 7, 12, -3});
  CHECK(outputs_at(tape, {3.0, 4.0}, {}) == std::vector<double>{12, 4, 7, 12, -3});
  CHECK(outputs_at(tape.with_outputs({4, 0}), {3.0, 4.0}) == std::vector<double>{-3, 12});
}

TEST_CASE("names show in formulas, and must be as many as what they name") {
  const Tape tape = record({1.0, 2.0}, {5.0}, [](Inputs u, Inputs q) { return u[1] * q[0]; });
  CHECK(tape.formula(0) == "x1 = u2 * q1");
  CHECK(tape.with_names({{"mass", "speed"}, {"drag"}}).formula(0) == "x1 = speed * drag");
  CHECK_THROWS_WITH_AS((void)tape.with_names({{"mass"}}),
                       "wrong number of input names: expected 2, but got 1", Error);
}

TEST_CASE("a Var of a finished, an outer or another recording is refused") {
  Var kept;
  (void)record({1.0}, [&](Inputs u) { return kept = u[0] * 2; });
  CHECK_THROWS_WITH_AS(kept + 1, Contains("its recording has finished"), Error);
  CHECK_THROWS_WITH_AS((void)record({1.0}, [&](Inputs u) { return u[0] + kept; }),
                       Contains("another recording"), Error);
  CHECK_THROWS_WITH_AS((void)record({1.0}, [&](Inputs) { return kept; }),
                       Contains("another recording"), Error);

  const Tape outer = record({2.0}, [](Inputs u) {
    CHECK_THROWS_WITH_AS((void)record({1.0}, [&](Inputs v) { return v[0] * u[0]; }),
                         Contains("outer recording"), Error);
    const Tape inner = record({1.0}, [](Inputs v) { return v[0] * v[0] * v[0]; });
    return replay(adjoint(inner), u)[1];
  });
  CHECK(outputs_at(outer, {5.0})[0] == 75);
}

TEST_CASE("an exception in mid-recording passes through, and recording works afterwards") {
  const auto failing = [](Inputs u) -> Var {
    if ((u[0] * u[0]).value() > 0) throw std::domain_error("the user's own");
    return u[0];
  };
  CHECK_THROWS_AS((void)record({1.0}, failing), std::domain_error);
  CHECK(record({1.0}, [](Inputs u) { return sin(u[0]); }).step_count() == 1);
}

TEST_CASE("threads record independently") {
  std::array<double, 4> slopes{};
  {
    std::vector<std::jthread> threads;
    threads.reserve(slopes.size());
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      threads.emplace_back([k, &slopes] {
        const Tape tape = record({1.0}, [k](Inputs u) {
          Var sum = 0;
          for (int i = 0; i < 5000; ++i) sum += k * u[0] * u[0];
          return sum;
        });
        Gradient{tape}({0.5}, {&slopes[k], 1});
      });
    }
  }
  CHECK(slopes == std::array<double, 4>{0, 5000, 10000, 15000});
}

TEST_CASE("branches record guards, and the standard algorithms can branch") {
  const Tape tape = record({3.0, 1.0, 2.0}, [](Inputs u) {
    std::vector<Var> sorted(u.begin(), u.end());
    std::sort(sorted.begin(), sorted.end());
    return sorted;
  });
  CHECK(outputs_at(tape, {9.0, -1.0, 0.0}) == std::vector<double>{-1, 0, 9});
  CHECK_THROWS_AS(outputs_at(tape, {1.0, 2.0, 3.0}), BranchChanged);
  CHECK_THROWS_AS((void)record({1.0, 2.0, 3.0}, [&](Inputs u) { return replay(tape, u); }),
                  BranchChanged);
}

TEST_CASE("a step takes at most 24 bytes, even with a constant of its own") {
  const Tape tape = record({1.0}, [](Inputs u) {
    Var x = u[0];
    for (int i = 0; i < 10'000; ++i) x *= 1 + 1e-9 * i;
    return x;
  });
  CHECK(tape.memory_bytes() <= 24 * tape.step_count());
}

}  // namespace
}  // namespace costate::testing
