#include <cmath>

#include "control/support.hpp"
#include "support/backends.hpp"

namespace costate::testing {
namespace {

Tape reduced_tape(const ControlProblem& problem, Scheme scheme, std::size_t intervals) {
  const Transcription reduced(problem,
                              {.scheme = scheme, .intervals = intervals, .form = Form::reduced});
  return reduced.problem().tape;
}

/// The costate of the state at each node but the first, read from the p-graph of a scalar system.
std::vector<double> stage_costates(const Tape& tape, const Sweep& swept) {
  std::vector<double> costates;
  for (std::size_t j = 0; j < tape.step_count(); ++j) {
    if (tape.operation(j) == Op::call) costates.push_back(swept.costates[j + 1]);
  }
  return costates;
}

TEST_CASE("each scheme shows its order, in a state and in an integral") {
  // x = 1 / (2 - sin t) solves x' = x² cos t, and the integral of x cos t is -log(1 - sin(t) / 2).
  ControlProblem problem(0, 1);
  const StateId x = problem.add_state("x", {.initial = 0.5});
  problem.set_rate(x, [&](const Instant& at) { return at[x] * at[x] * cos(at.t); });
  const IntegralId area =
      problem.add_integral("area", [&](const Instant& at) { return at[x] * cos(at.t); });
  problem.minimize([&](const Ends& ends) { return ends.final[x]; });
  problem.add_end_constraint("area", {}, [&](const Ends& ends) { return ends[area]; });
  const std::array exact{1 / (2 - std::sin(1.0)), -std::log(1 - std::sin(1.0) / 2)};

  const std::array orders{1, 2, 4, 1, 2, 5};
  for (const Scheme scheme : all_schemes()) {
    const int order = orders.at(static_cast<std::size_t>(scheme));
    const std::size_t intervals = order < 4 ? 200 : 20;
    const auto coarse = sweep(reduced_tape(problem, scheme, intervals), {}).outputs;
    const auto fine = sweep(reduced_tape(problem, scheme, 2 * intervals), {}).outputs;
    for (std::size_t i = 0; i < exact.size(); ++i) {
      INFO(to_string(scheme), ", output ", i);
      CHECK(std::log2((coarse[i] - exact[i]) / (fine[i] - exact[i])) == close_to(order, 0.03));
    }
  }
}

TEST_CASE("the rocket's reduced tape has the known gradient") {
  const Tape tape = reduced_tape(problems::rocket(), Scheme::midpoint, 100).with_outputs({0});
  CHECK(tape.input_name(50) == "u[50]");
  for (const auto& [name, options] : backends()) {
    INFO(name);
    std::vector<double> gradient(100);
    CHECK(Gradient(tape, options)(tape.start(), gradient) == close_to(54.6868795773859, 1e-13));
    CHECK(gradient[0] == close_to(346.758758723840, 1e-13));
    CHECK(gradient[1] == close_to(342.370660433570, 1e-13));
    CHECK(gradient[50] == close_to(212.290223155685, 1e-13));
    CHECK(gradient[99] == close_to(125.0 / 26, 1e-13));
  }
}

TEST_CASE("implicit Euler gives the known gradient of a stiff system") {
  ControlProblem problem(0, 1);
  const VariableId rate = problem.add_variable("lambda", {.start = 1000});
  const StateId x = problem.add_state("x");
  const ControlId u = problem.add_control("u", {.start = 1});
  problem.set_rate(x, [&](const Instant& at) { return -at[rate] * (at[x] - at[u]); });
  problems::minimize_integral(problem, [&](const Instant& at) { return at[x] * at[x] / 2; });

  const Tape tape = reduced_tape(problem, Scheme::implicit_euler, 100);
  std::vector<double> gradient(102);
  CHECK(Gradient(tape)(tape.start(), gradient) == close_to(0.499041666666667, 1e-13));
  CHECK(gradient[0] == close_to(0.00916666666666667, 1e-13));
  CHECK(gradient[1] == close_to(0.00992424242424242, 1e-13));
  CHECK(gradient[49] == close_to(0.01, 1e-13));
  CHECK(gradient[99] == close_to(0.00909090909090909, 1e-13));
  CHECK(gradient[100] == close_to(9.23611111111111e-7, 1e-11));
  CHECK(gradient[101] == close_to(9.16666666666667e-4, 1e-13));
  CHECK(tape.input_name(101) == "x[0]");
}

TEST_CASE("the p-graph reproduces the discrete costate formulas on an uneven grid") {
  // f = u - x², so that f_x = -2x and f_u = 1, and W = x³/3.
  ControlProblem problem =
      scalar_system(1, {.initial = 1}, {.start = 0.3}, [](Var x, Var u) { return u - x * x; });
  problem.minimize([](const Ends& ends) { return pow(ends.final.x[0], 3) / 3; });
  const std::vector<double> times{0, 0.1, 0.25, 0.3, 0.7, 1};
  const std::size_t n = times.size() - 1;
  const auto h = [&](std::size_t i) { return times[i + 1] - times[i]; };
  const auto tape_of = [&](Scheme scheme) {
    return Transcription(problem, {.scheme = scheme, .grid = times, .form = Form::reduced})
        .problem()
        .tape;
  };
  std::vector<double> x{1};

  SUBCASE("explicit Euler") {
    const Tape tape = tape_of(Scheme::euler);
    const Sweep swept = sweep(tape, tape.start());
    for (std::size_t i = 0; i < n; ++i) x.push_back(x[i] + h(i) * (0.3 - x[i] * x[i]));
    double p = x[n] * x[n];
    for (std::size_t i = n; i-- > 0;) {
      CHECK(stage_costates(tape, swept).at(i) == close_to(p, 1e-14));
      CHECK(swept.gradient[i] == close_to(h(i) * p, 1e-14));
      p -= h(i) * 2 * x[i] * p;
    }
  }
  SUBCASE("implicit Euler, whose p_i is the costate of the state that step i starts from") {
    const Tape tape = tape_of(Scheme::implicit_euler);
    const Sweep swept = sweep(tape, tape.start());
    for (std::size_t i = 0; i < n; ++i) {
      const double c = x[i] + h(i) * 0.3;
      x.push_back(2 * c / (1 + std::sqrt(1 + 4 * h(i) * c)));
    }
    double p = x[n] * x[n];
    for (std::size_t i = n; i-- > 0;) {
      CHECK(stage_costates(tape, swept).at(i) == close_to(p, 1e-14));
      p /= 1 + h(i) * 2 * x[i + 1];
      CHECK(swept.gradient[i] == close_to(h(i) * p, 1e-14));
    }
  }
}

TEST_CASE("the two forms agree on optimum, costates and Hamiltonian, in every scheme") {
  ControlProblem problem = scalar_system(2, {.lower = 0.45, .initial = 1}, {},
                                         [](Var x, Var u) { return u - x * x * x; });
  problems::minimize_integral(
      problem, [](const Instant& at) { return at.x[0] * at.x[0] + at.u[0] * at.u[0]; });
  for (const Scheme scheme : all_schemes()) {
    INFO(to_string(scheme));
    const ControlSolution a = optimum(problem, {scheme, 8, {}, Form::reduced});
    const ControlSolution b = optimum(problem, {scheme, 8, {}, Form::simultaneous});
    CHECK(a.objective == close_to(b.objective, 1e-7));
    for (std::size_t k = 0; k < 8; ++k) {
      CHECK(a.trajectory.costates[0].values[k] ==
            close_to(b.trajectory.costates[0].values[k], 1e-5, 1));
      CHECK(a.trajectory.hamiltonian[k] == close_to(b.trajectory.hamiltonian[k], 1e-5, 1));
    }
  }
}

TEST_CASE("a stage is one step of the reduced tape, and is stored once") {
  const Tape tape = reduced_tape(problems::rocket(), Scheme::rk4, 1000);
  CHECK(tape.step_count() == 1000 * (1 + 3));  // A call and its three results.
}

TEST_CASE("schemes are found by name") {
  for (const Scheme scheme : all_schemes()) CHECK(scheme_named(to_string(scheme)) == scheme);
  CHECK_THROWS_WITH_AS((void)scheme_named("rk5"), doctest::Contains("midpoint, rk4"), Error);
}

}  // namespace
}  // namespace costate::testing
