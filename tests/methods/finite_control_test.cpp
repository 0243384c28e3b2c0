#include "costate/methods/finite_control.hpp"

#include <cmath>
#include <random>

#include "bench/control_problems.hpp"
#include "methods/static_problems.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

template <class T>
std::array<T, 3> varying_rates(T t, std::span<const T> x, std::span<const T> u) {
  using std::cos;
  return {x[1] + 0.2 * u[1], -(1 + t) * x[0] + u[0] + cos(t), 0.5 * x[0] - 0.3 * x[2] + t * u[1]};
}

ControlProblem varying_system() {
  ControlProblem problem(0, 2);
  for (const char* name : {"a", "b", "c"}) problem.add_state(name);
  for (const char* name : {"u", "v"}) problem.add_control(name);
  problem.set_dynamics([](const Instant& at) { return varying_rates(at.t, at.x, at.u); });
  return problem;
}

/// Integrates by the midpoint rule in small steps, apart from the library.
std::array<double, 3> landing_of(const Steering& steering, std::array<double, 3> x) {
  constexpr int substeps = 100;
  for (std::size_t k = 0; k < steering.controls.size(); ++k) {
    const double h = (steering.times[k + 1] - steering.times[k]) / substeps;
    for (int i = 0; i < substeps; ++i) {
      const double t = steering.times[k] + i * h;
      std::array<double, 3> middle = varying_rates<double>(t, x, steering.controls[k]);
      for (std::size_t j = 0; j < 3; ++j) middle[j] = x[j] + h / 2 * middle[j];
      const std::array<double, 3> rates =
          varying_rates<double>(t + h / 2, middle, steering.controls[k]);
      for (std::size_t j = 0; j < 3; ++j) x[j] += h * rates[j];
    }
  }
  return x;
}

TEST_CASE("finite controls of every kind land on random targets") {
  std::mt19937 random(6);
  std::uniform_real_distribution<double> coordinate(-3, 3);
  for (const ColumnKind kind : {ColumnKind::least_energy, ColumnKind::least_bounded_energy,
                                ColumnKind::least_fuel, ColumnKind::least_amplitude}) {
    const FiniteControl control(varying_system(), {.columns = kind, .amplitudes = {2, 3}});
    for (int trial = 0; trial < 5; ++trial) {
      const std::array from{coordinate(random), coordinate(random), coordinate(random)};
      const std::array to{coordinate(random), coordinate(random), coordinate(random)};
      const Steering steering = control.steer(from, to);
      const std::array<double, 3> landing = landing_of(steering, from);
      for (std::size_t j = 0; j < 3; ++j) {
        CHECK(steering.states.back()[j] == close_to(to[j], 1e-11, 1));
        CHECK(landing[j] == close_to(to[j], 2e-6, 1));
      }
    }
  }
}

TEST_CASE("each kind of column is the least of its kind") {
  // x'' = u from (1, 0) to rest in unit time.
  const auto column = [](ColumnKind kind, double amplitude) {
    return FiniteControl(problems::least_energy(), {.columns = kind, .amplitudes = {amplitude}})
        .column(0);
  };
  const auto mean_power = [](const std::vector<std::vector<double>>& controls, double power) {
    double sum = 0;
    for (const auto& u : controls) sum += std::pow(std::abs(u[0]), power);
    return sum / 100;
  };
  CHECK(mean_power(column(ColumnKind::least_energy, 1), 2) ==
        close_to(12 * 1e4 / (1e4 - 1), 1e-12));
  CHECK(column(ColumnKind::least_amplitude, 1)[0][0] == close_to(-4, 1e-7));
  // Burning for 0.2 at each end covers 6.25·0.2·0.8 = 1.
  CHECK(mean_power(column(ColumnKind::least_fuel, 6.25), 1) == close_to(2.5, 1e-7));
  // A ramp of half-width w that saturates at 5 covers 5(1/4 − w²/3) = 1.
  const auto saturated = column(ColumnKind::least_bounded_energy, 5);
  CHECK(saturated[0][0] == close_to(-5, 1e-7));
  CHECK(mean_power(saturated, 2) == close_to(25 * (1 - 4 * std::sqrt(0.15) / 3), 2e-4));
  CHECK_THROWS_WITH_AS(column(ColumnKind::least_fuel, 3), doctest::Contains("too small"), Error);
}

TEST_CASE("the three kinds of target") {
  const AffineSet line{.rows = {{1, 1}, {2, 2}}, .values = {2, 4}};
  CHECK(nearest_target(line)[0] == close_to(1, 1e-14));
  CHECK(nearest_target(line, {4.0, 0.0})[1] == close_to(-1, 1e-14));
  const Tape cost = record({0.0, 0.0}, [](Unknowns x) { return x[0] * x[0] + 3 * x[1] * x[1]; });
  CHECK(best_target(cost, line)[0] == close_to(1.5, 1e-7));
  CHECK_THROWS_AS((void)nearest_target({.rows = {{1, 1}, {2, 2}}, .values = {2, 5}}), Error);
}

TEST_CASE("a finite control refuses a system that it cannot steer") {
  CHECK_THROWS_WITH_AS(FiniteControl{problems::boldyrev_3_1()}, doctest::Contains("linear"), Error);
  ControlProblem twins(0, 1);
  twins.add_state("a");
  twins.add_state("b");
  twins.add_control("u");
  twins.set_dynamics([](const Instant& at) { return std::array{at.u[0], at.u[0]}; });
  CHECK_THROWS_WITH_AS(FiniteControl{twins}, doctest::Contains("controllable"), Error);
}

}  // namespace
}  // namespace costate::testing
