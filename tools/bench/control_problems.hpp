#pragma once

// Optimal control problems with known answers, for the tests and the benchmark.

#include <array>
#include <cmath>
#include <numbers>
#include <span>
#include <string>

#include "costate/control/problem.hpp"

namespace costate::problems {

/// The vertical ascent of a rocket (Malinov), with a singular arc. The height tends to
/// 132.19918787.
inline ControlProblem rocket() {
  ControlProblem problem(0, 100);
  const auto m = problem.add_state("m", {.initial = 1, .final = 0.2});
  const auto h = problem.add_state("h", {.initial = 0});
  const auto v = problem.add_state("v", {.initial = 0});
  const auto u = problem.add_control("u", {.lower = 0, .upper = 0.04, .start = 0.008});
  problem.set_dynamics([&](const auto& at) {
    const auto drag = 0.05 * exp(-0.1 * at[h]) * at[v] * at[v];
    return std::array{-at[u], at[v], (2 * at[u] - drag) / at[m] - 0.01};
  });
  problem.maximize([&](const auto& ends) { return ends.final[h]; });
  return problem;
}

inline Var squared_norm(std::span<const Var> x) {
  Var sum = 0;
  for (const Var entry : x) sum += entry * entry;
  return sum;
}

/// A triple integrator with a pseudoconvex cost (Boldyrev, as are the next five): 0.00628731375446.
inline ControlProblem boldyrev_1_1() {
  ControlProblem problem(0, 3);
  problem.add_state("x1", {.initial = 1});
  problem.add_state("x2", {.initial = 0});
  problem.add_state("x3", {.initial = 0});
  problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics([](const Instant& at) { return std::array{at.x[1], at.x[2], at.u[0]}; });
  problem.minimize([](const Ends& ends) {
    const Var distance = squared_norm(ends.final.x);
    return distance / (1 + distance);
  });
  return problem;
}

/// A linear cost plus a norm: 1.22657270523.
inline ControlProblem boldyrev_1_2() {
  ControlProblem problem(0, 1.5);
  problem.add_state("x1", {.initial = 0.5});
  problem.add_state("x2", {.initial = 0});
  problem.add_state("x3", {.initial = 0});
  problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics(
      [](const Instant& at) { return std::array{at.x[1] + at.u[0], -at.u[0], at.x[0]}; });
  problem.minimize([](const Ends& ends) {
    const auto x = ends.final.x;
    return x[2] + sqrt(0.38 * x[0] * x[0] + 0.42 * x[1] * x[1] + 0.34 * x[2] * x[2] +
                       2 * (0.39 * x[0] * x[1] + 0.35 * x[0] * x[2] + 0.35 * x[1] * x[2]));
  });
  return problem;
}

/// A singular arc with terminal constraints: 0.299447897741.
inline ControlProblem boldyrev_2_1() {
  ControlProblem problem(0, 1.5);
  problem.add_state("x1", {.initial = 0.5, .final = 0});
  problem.add_state("x2", {.initial = 0, .final = 0});
  problem.add_state("x3", {.initial = 0});
  problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics([](const Instant& at) {
    return std::array{at.x[1] + at.u[0], -at.u[0], at.x[0] * at.x[0] / 2};
  });
  problem.minimize([](const Ends& ends) { return ends.final.x[2]; });
  return problem;
}

/// A pendulum as near to the origin as it can come, by the squared distance: 11.9080137670. There
/// is a second local minimum.
inline ControlProblem boldyrev_3_1() {
  ControlProblem problem(0, 5);
  problem.add_state("x1", {.initial = 5});
  problem.add_state("x2", {.initial = 0});
  problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics(
      [](const Instant& at) { return std::array{at.x[1], at.u[0] - sin(at.x[0])}; });
  problem.minimize([](const Ends& ends) { return squared_norm(ends.final.x); });
  return problem;
}

/// The same by the distance itself, from the paper's first guess: 3.45079900415.
inline ControlProblem boldyrev_2_2() {
  ControlProblem problem = boldyrev_3_1();
  problem.set_guess(ControlId{0},
                    [](const Instant& at) { return select(at.t >= 1 && at.t < 4.5, -1, 1); });
  problem.minimize([](const Ends& ends) { return sqrt(squared_norm(ends.final.x)); });
  return problem;
}

/// A pendulum brought to rest with the least fuel: 0.999628354853.
inline ControlProblem boldyrev_3_2() {
  ControlProblem problem(0, 2 * std::numbers::pi);
  problem.add_state("x1", {.initial = 1, .final = 0});
  problem.add_state("x2", {.initial = 0, .final = 0});
  problem.add_state("x3", {.initial = 0});
  problem.add_control("u", {.lower = 0, .upper = 1});
  problem.set_dynamics(
      [](const Instant& at) { return std::array{at.x[1], at.u[0] - sin(at.x[0]), at.u[0]}; });
  problem.minimize([](const Ends& ends) { return ends.final.x[2]; });
  return problem;
}

/// Makes the integral of `integrand` the objective.
inline void minimize_integral(ControlProblem& problem,
                              const ControlProblem::PathFunction& integrand) {
  const auto cost = problem.add_integral("cost", integrand);
  problem.minimize([&](const Ends& ends) { return ends[cost]; });
}

/// x' = u with the cost (x² + u²)/2: tanh(1)/2.
inline ControlProblem scalar_lq() {
  ControlProblem problem(0, 1);
  const auto x = problem.add_state("x", {.initial = 1});
  const auto u = problem.add_control("u");
  problem.set_rate(x, [&](const Instant& at) { return at[u]; });
  minimize_integral(problem,
                    [&](const Instant& at) { return (at[x] * at[x] + at[u] * at[u]) / 2; });
  return problem;
}

/// x'' = u on [0, 1], with the cost u²/2.
inline ControlProblem double_integrator(const StateOptions& position, const StateOptions& speed) {
  ControlProblem problem(0, 1);
  problem.add_state("x", position);
  const auto v = problem.add_state("v", speed);
  const auto u = problem.add_control("u");
  problem.set_dynamics([&](const Instant& at) { return std::array{at[v], at[u]}; });
  minimize_integral(problem, [&](const Instant& at) { return at[u] * at[u] / 2; });
  return problem;
}

/// From rest to rest over a unit distance: 6.
inline ControlProblem least_energy() {
  return double_integrator({.initial = 0, .final = 1}, {.initial = 0, .final = 0});
}

/// A state constraint of the second order (Bryson and Denham): 4.
inline ControlProblem bryson_denham() {
  return double_integrator({.upper = 1.0 / 9, .initial = 0, .final = 0},
                           {.initial = 1, .final = -1});
}

/// The quickest slide from (0, 10) to (10, 5): 1.80160312245308.
inline ControlProblem brachistochrone() {
  ControlProblem problem;
  const auto duration = problem.add_variable("T", {.start = 2});
  problem.set_last_time(duration);
  const auto x = problem.add_state("x", {.initial = 0, .final = 10});
  const auto y = problem.add_state("y", {.initial = 10, .final = 5});
  const auto v = problem.add_state("v", {.initial = 0});
  const auto theta = problem.add_control("theta", {.lower = 0, .upper = std::numbers::pi});
  problem.set_dynamics([&](const Instant& at) {
    return std::array{at[v] * sin(at[theta]), -at[v] * cos(at[theta]), 9.80665 * cos(at[theta])};
  });
  const auto linear = [&](double first, double last) {
    return [=](const Instant& at) { return first + (last - first) * at.t / at[duration]; };
  };
  problem.set_guess(x, linear(0, 10));
  problem.set_guess(y, linear(10, 5));
  problem.set_guess(v, linear(0, 10));
  problem.set_guess(theta, linear(0.1, 1.75));
  problem.minimize([&](const Ends& ends) { return ends[duration]; });
  return problem;
}

/// The narrowest tube about a circle that a bilinear system can stay in: 0.660576.
inline ControlProblem narrowest_tube() {
  ControlProblem problem(0, 2);
  const auto width = problem.add_variable("p", {.lower = 0, .start = 1});
  const auto z1 = problem.add_state("z1", {.initial = 2});
  const auto z2 = problem.add_state("z2", {.initial = 3});
  const auto u1 = problem.add_control("u1", {.lower = -0.5, .upper = 0.5});
  const auto u2 = problem.add_control("u2", {.lower = -0.5, .upper = 0.5});
  problem.set_dynamics([&](const Instant& at) {
    return std::array{(-0.5 + at[u1]) * at[z1] + (0.3 - 0.5 * at[u2]) * at[z2],
                      (0.2 + 0.25 * at[u1]) * at[z1] + (-0.4 + at[u2]) * at[z2]};
  });
  const auto add_walls = [&](const std::string& name, const ControlProblem::PathFunction& offset) {
    problem.add_path_constraint(name + " below its upper wall", Range::at_most(0),
                                [&](const Instant& at) { return offset(at) - at[width]; });
    problem.add_path_constraint(name + " above its lower wall", Range::at_least(0),
                                [&](const Instant& at) { return offset(at) + at[width]; });
  };
  add_walls("z1", [&](const Instant& at) { return at[z1] - 2 - sin(std::numbers::pi * at.t); });
  add_walls("z2", [&](const Instant& at) { return at[z2] - 2 - cos(std::numbers::pi * at.t); });
  problem.minimize([&](const Ends& ends) { return ends[width]; });
  return problem;
}

/// A pole swung upright on a cart with the least effort, with Kelly's figures (SIAM Review, 2017).
inline ControlProblem cart_pole() {
  constexpr double cart = 1;
  constexpr double pole = 0.3;
  constexpr double length = 0.5;
  constexpr double g = 9.81;
  constexpr double pi = std::numbers::pi;
  ControlProblem problem(0, 2);
  const auto x = problem.add_state("x", {.lower = -2, .upper = 2, .initial = 0, .final = 1});
  const auto angle = problem.add_state("angle", {.initial = 0, .final = pi});
  const auto v = problem.add_state("v", {.initial = 0, .final = 0});
  const auto spin = problem.add_state("spin", {.initial = 0, .final = 0});
  const auto force = problem.add_control("force", {.lower = -20, .upper = 20});
  problem.set_dynamics([&](const Instant& at) {
    const Var s = sin(at[angle]);
    const Var c = cos(at[angle]);
    const Var push = at[force] + pole * length * s * at[spin] * at[spin];
    const Var mass = cart + pole * s * s;
    return std::array{at[v], at[spin], (push + pole * g * c * s) / mass,
                      -(push * c + (cart + pole) * g * s) / (length * mass)};
  });
  problem.set_guess(x, [](const Instant& at) { return at.t / 2; });
  problem.set_guess(angle, [](const Instant& at) { return pi * at.t / 2; });
  problem.set_guess(v, [](const Instant&) { return 0; });
  problem.set_guess(spin, [](const Instant&) { return 0; });
  minimize_integral(problem, [&](const Instant& at) { return at[force] * at[force]; });
  return problem;
}

/// The largest circular orbit that a low thrust reaches in a given time (Bryson and Ho): 1.525.
inline ControlProblem orbit_transfer() {
  ControlProblem problem(0, 3.32);
  const auto r = problem.add_state("r", {.initial = 1});
  const auto radial = problem.add_state("radial", {.initial = 0, .final = 0});
  const auto along = problem.add_state("along", {.initial = 1});
  const auto angle = problem.add_control("angle");
  problem.set_dynamics([&](const Instant& at) {
    const Var thrust = 0.1405 / (1 - 0.0749 * at.t);
    return std::array{at[radial],
                      (at[along] * at[along] - 1 / at[r]) / at[r] + thrust * sin(at[angle]),
                      -at[radial] * at[along] / at[r] + thrust * cos(at[angle])};
  });
  problem.set_guess(angle, [](const Instant& at) { return 1.5 * at.t; });
  problem.add_end_constraint("a circular orbit", Range::equal_to(1), [&](const Ends& ends) {
    return ends.final[along] * sqrt(ends.final[r]);
  });
  problem.maximize([&](const Ends& ends) { return ends.final[r]; });
  return problem;
}

}  // namespace costate::problems
