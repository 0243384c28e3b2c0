#include "costate/exec/rerecording.hpp"

#include <doctest/doctest.h>

#include <array>
#include <stdexcept>

namespace costate::testing {
namespace {

/// x^k, where k is the least whole number above x.
Var stepped_power(std::span<const Var> u) {
  Var power = 1;
  for (int k = 0; k <= u[0]; ++k) power *= u[0];
  return power;
}

TEST_CASE("a function is recorded again where its branch changes") {
  RerecordingGradient gradient(stepped_power);
  std::vector<double> g(1);
  CHECK(gradient({1.5}, g) == 2.25);
  CHECK(g[0] == 3);
  CHECK(gradient({1.25}, g) == 1.5625);
  CHECK(gradient.recording_count() == 1);
  CHECK(gradient({2.5}, g) == 15.625);
  CHECK(g[0] == 18.75);
  CHECK(gradient({1.0}, g) == 1);
  CHECK(g[0] == 2);
  CHECK(gradient.recording_count() == 2);
}

TEST_CASE("the branch that was taken longest ago is the one dropped") {
  RerecordingFunction function(stepped_power, {.branches_kept = 3});
  std::vector<double> y(1);
  for (const double x : {0.5, 1.5, 2.5, 0.5, 3.5, 2.5, 0.5}) function({x}, y);
  CHECK(function.recording_count() == 4);
  function({1.5}, y);
  CHECK(function.recording_count() == 5);
  CHECK(y[0] == 2.25);
}

TEST_CASE("a parameter may change the branch of a function with several outputs") {
  const auto ordered = [](auto u, auto q) {
    return u[0] < q[0] ? std::array{u[0], q[0]} : std::array{q[0], u[0]};
  };
  RerecordingFunction function(ordered, {2.0});
  std::vector<double> y(2);
  function({1.0}, y);
  CHECK(y == std::vector{1.0, 2.0});
  function.set_parameters({-1.0});
  function({1.0}, y);
  CHECK(y == std::vector{-1.0, 1.0});
  function({-3.0}, y);
  CHECK(y == std::vector{-3.0, -1.0});
  CHECK(function.recording_count() == 2);
  CHECK_THROWS_AS(function.set_parameters({1.0, 2.0}), Error);
}

TEST_CASE("a failed recording loses no branch") {
  RerecordingGradient gradient([](std::span<const Var> u) {
    if (u[0] < 0) throw std::domain_error("negative");
    return u[0] * u[0];
  });
  std::vector<double> g(1);
  gradient({1.0}, g);
  CHECK_THROWS_AS(gradient({-1.0}, g), std::domain_error);
  CHECK_THROWS_AS(gradient({1.0, 2.0}, g), Error);
  CHECK(gradient({3.0}, g) == 9);
  CHECK(gradient.recording_count() == 1);
  CHECK_THROWS_AS(RerecordingGradient(stepped_power, {.branches_kept = 0})({1.0}, g), Error);
}

}  // namespace
}  // namespace costate::testing
