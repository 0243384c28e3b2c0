#include "costate/exec/batch.hpp"

#include <doctest/doctest.h>

#if COSTATE_HAS_TBB
#include <oneapi/tbb/task_group.h>
#endif

#include <array>
#include <cmath>
#include <numbers>

#include "costate/core.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

std::vector<double> batch_numbers(std::size_t count, double phase) {
  std::vector<double> numbers(count);
  for (std::size_t k = 0; k < count; ++k) numbers[k] = std::sin(phase + static_cast<double>(k));
  return numbers;
}

Tape damped_wave() {
  return record({0.1, 0.2}, {3.0}, [](auto u, auto q) { return exp(u[0]) * sin(q[0] * u[1]); });
}

TEST_CASE("a batch gives each point its own value and gradient, at any size") {
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    const BatchGradient batch(damped_wave(), {backend.options});
    for (const std::size_t count : {0, 1, 15, 16, 17, 1001}) {
      const std::vector<double> u = batch_numbers(2 * count, 0);
      const std::vector<double> q = batch_numbers(count, 1);
      std::vector<double> values(count);
      std::vector<double> gradients(2 * count);
      CHECK(batch(u, q, values, gradients).empty());
      for (std::size_t k = 0; k < count; ++k) {
        const double growth = std::exp(u[2 * k]);
        CHECK(values[k] == close_to(growth * std::sin(q[k] * u[2 * k + 1]), 1e-14));
        CHECK(gradients[2 * k] == close_to(values[k], 1e-14));
        CHECK(gradients[2 * k + 1] ==
              close_to(growth * q[k] * std::cos(q[k] * u[2 * k + 1]), 1e-14));
      }
    }
  }
}

TEST_CASE("the points of a batch may share their inputs or their parameters") {
  const BatchFunction batch(record(
      {0.0}, {3.0}, [](auto u, auto q) { return std::array{u[0] + q[0], u[0] * q[0], Var(7)}; }));
  const std::vector<double> many = batch_numbers(40, 0);
  std::vector<double> y(120);
  const auto check_outputs = [&](double shared) {
    for (std::size_t k = 0; k < many.size(); ++k) {
      CHECK(y[3 * k] == many[k] + shared);
      CHECK(y[3 * k + 1] == many[k] * shared);
      CHECK(y[3 * k + 2] == 7);
    }
  };
  batch({5.0}, many, y);
  check_outputs(5);
  batch(many, {4.0}, y);
  check_outputs(4);
  BatchFunction{batch}(many, y);
  check_outputs(3);
}

TEST_CASE("a guard that fails is reported for its own point, on any thread") {
  const Tape tape = record({1.0}, [](auto u) { return u[0] > 0 ? u[0] * u[0] : Var(0); });
  const std::vector<std::size_t> bad{0, 17, 18, 50'000, 100'002};
  std::vector<double> u(100'003, 3);
  for (const std::size_t point : bad) u[point] = -1;
  std::vector<double> values(u.size());
  std::vector<double> gradients(u.size());
  for (const auto& backend : backends()) {
    const auto failures = BatchGradient(tape, {backend.options})(u, values, gradients);
    REQUIRE(failures.size() == bad.size());
    for (std::size_t k = 0; k < bad.size(); ++k) {
      CHECK(failures[k].point == bad[k]);
      CHECK_THROWS_AS(std::rethrow_exception(failures[k].error), BranchChanged);
      CHECK((std::isnan(values[bad[k]]) && std::isnan(gradients[bad[k]])));
    }
    CHECK(std::ranges::count(gradients, 6) == 99'998);
  }
}

TEST_CASE("an awkward point in a batch has its exact derivative, and spoils no other") {
  const Tape tape =
      record({1.0}, [](auto u) { return sqrt(u[0] * u[0]) + select(u[0] > 0, log(u[0]), 0); });
  std::vector<double> u(32, 2);
  u[5] = 0;
  u[6] = -1;
  std::vector<double> values(u.size());
  std::vector<double> gradients(u.size());
  for (const auto& backend : backends()) {
    BatchGradient(tape, {backend.options})(u, values, gradients);
    CHECK(gradients[4] == 1.5);
    CHECK(gradients[5] == 0);
    CHECK(gradients[6] == -1);
  }
}

TEST_CASE("a batch gives the same bits on one thread as on all") {
  const std::vector<double> u = batch_numbers(100'002, 0);
  std::vector<double> one(u.size() / 2);
  std::vector<double> all(u.size() / 2);
  BatchFunction(damped_wave(), {.threads = 1})(u, one);
  BatchFunction{damped_wave()}(u, all);
  CHECK(std::ranges::equal(one, all));
}

#if COSTATE_HAS_TBB
TEST_CASE("a batch runs to its end inside a oneTBB group that has been cancelled") {
  const BatchFunction batch(record({1.0}, [](auto u) { return exp(u[0]); }));
  const std::vector<double> x(200'000, 1);
  for (const char* state : {"with no workers yet", "again"}) {
    CAPTURE(state);
    std::vector<double> y(x.size(), -7);
    tbb::task_group group;
    group.run_and_wait([&] {
      group.cancel();
      CHECK(batch(x, y).empty());
    });
    const auto [least, most] = std::ranges::minmax(y);
    CHECK(least == close_to(std::numbers::e, 1e-15));
    CHECK(most == least);
  }
}
#endif

TEST_CASE("arrays that make no batch are refused") {
  std::vector<double> three(3);
  std::vector<double> six(6);
  const BatchGradient batch(damped_wave());
  CHECK_THROWS_WITH_AS(batch(three, three, six), doctest::Contains("2 for each of 3 points"),
                       Error);
  CHECK_THROWS_AS(batch(six, {1.0, 2.0}, three, six), Error);
  CHECK_THROWS_AS(batch(six, three, three), Error);
  CHECK_THROWS_AS(BatchFunction(tangent(damped_wave()))(six, three), Error);
}

}  // namespace
}  // namespace costate::testing
