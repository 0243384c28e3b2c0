// Solves to a stated accuracy, against closed forms.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "control/support.hpp"

namespace costate::testing {
namespace {

/// Requires an optimum whose true error is within the accuracy, and near its estimate.
ControlSolution accurate_optimum(const ControlProblem& problem, double truth,
                                 double accuracy = 1e-7, const std::string& solver = "auto") {
  ControlSolution solution = optimum(problem, {.accuracy = accuracy}, solver);
  CHECK(solution.estimated_error <= accuracy);
  CHECK(solution.objective == close_to(truth, accuracy));
  CHECK(solution.objective == close_to(truth, 10 * solution.estimated_error));
  return solution;
}

/// x'' = u from rest at 0 to rest at 1, in least time.
ControlProblem quickest_move(const StateOptions& speed) {
  ControlProblem problem;
  const VariableId duration = problem.add_variable("T", {.start = 3});
  problem.set_last_time(duration);
  problem.add_state("x", {.initial = 0, .final = 1});
  problem.add_state("v", speed);
  problem.minimize([&](const Ends& ends) { return ends[duration]; });
  return problem;
}

TEST_CASE("states, control and costate meet the accuracy at any time") {
  for (const std::string& solver : general_solvers()) {
    const Trajectory trajectory =
        accurate_optimum(problems::scalar_lq(), std::tanh(1.0) / 2, 1e-8, solver).trajectory;
    for (const double t : {0.0, 0.123, 0.5, 0.987, 1.0}) {
      const Snapshot at = trajectory.at(t);
      const double p = std::sinh(1 - t) / std::cosh(1);
      CHECK(at.states[0] == close_to(std::cosh(1 - t) / std::cosh(1), 1e-8));
      CHECK(at.costates[0] == close_to(p, 1e-7, 1));
      CHECK(at.controls[0] == close_to(-p, 1e-4, 1));
    }
    CHECK_THROWS_WITH_AS(static_cast<void>(trajectory.at(1.5)), doctest::Contains("outside"),
                         Error);
  }
}

TEST_CASE("thin boundary layers on a long horizon are resolved") {
  // From x to the turnpike at 0, the cost is ∫ (√(x⁶ + x²) ∓ x³) dx.
  const auto root_part = [](double x) {
    return (x * x * std::hypot(x * x, 1) + std::asinh(x * x)) / 4;
  };
  ControlProblem problem(0, 10'000);
  const StateId x = problem.add_state("x", {.initial = 1, .final = 1.5, .start = 1});
  problem.add_control("u");
  problem.set_rate(x, [](const Instant& at) { return at.u[0] - pow(at.x[0], 3); });
  problems::minimize_integral(
      problem, [](const Instant& at) { return (pow(at.x[0], 2) + pow(at.u[0], 2)) / 2; });
  const double truth = root_part(1) - 0.25 + root_part(1.5) + std::pow(1.5, 4) / 4;
  CHECK(accurate_optimum(problem, truth).rounds.back().points < 1000);
}

TEST_CASE("switches and junctions are found, and a bound holds between the points") {
  // Full thrust up to the limit of 0.6, along it, and full braking.
  ControlProblem problem = quickest_move({.upper = 0.6, .initial = 0, .final = 0});
  problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics([](const Instant& at) { return std::array{at.x[1], at.u[0]}; });
  const Trajectory trajectory = accurate_optimum(problem, 0.6 + 1 / 0.6).trajectory;
  CHECK(trajectory.at(0.598).controls[0] == close_to(1, 1e-3));
  CHECK(trajectory.at(0.602).controls[0] == close_to(0, 1e-3, 1));
  double fastest = 0;
  for (double t = 0.55; t < 0.65; t += 1e-4)
    fastest = std::max(fastest, trajectory.at(t).states[1]);
  CHECK(fastest == close_to(0.6, 2e-7));
}

TEST_CASE("the control does not ring on a singular arc") {
  // Aly and Chan's problem, which is singular all along, with u = -sin t.
  ControlProblem problem(0, std::numbers::pi / 2);
  problem.add_state("x", {.initial = 0});
  problem.add_state("v", {.initial = 1});
  problem.add_control("u", {.lower = -2, .upper = 2});
  problem.set_dynamics([](const Instant& at) { return std::array{at.x[1], at.u[0]}; });
  problems::minimize_integral(
      problem, [](const Instant& at) { return 1 + pow(at.x[1], 2) - pow(at.x[0], 2); });
  const Trajectory trajectory = accurate_optimum(problem, std::numbers::pi / 2).trajectory;
  for (double t = 0.01; t < 1.4; t += 0.01) {
    CHECK(trajectory.at(t).controls[0] == close_to(-std::sin(t), 1e-3, 1));
  }
}

TEST_CASE("switches that come ever faster are followed as far as they matter") {
  // Fuller's problem. Its cost from rest at 1 is ∫ x² over arcs that shrink geometrically, between
  // switches on the curve x = -C v |v|.
  const double c = std::sqrt((std::sqrt(33.0) - 1) / 24);
  const auto cost_of_arc = [](double x, double v, double t) {  // under u = -1
    return x * x * t + x * v * t * t + (v * v - x) * std::pow(t, 3) / 3 - v * std::pow(t, 4) / 4 +
           std::pow(t, 5) / 20;
  };
  const double speed = 1 / std::sqrt(0.5 + c);  // at the first switch
  const double shrink = std::sqrt((1 - 2 * c) / (1 + 2 * c));
  const double truth =
      cost_of_arc(1, 0, speed) +
      cost_of_arc(-c * speed * speed, speed, speed * (1 + shrink)) / (1 - std::pow(shrink, 5));
  ControlProblem problem(0, 5);
  problem.add_state("x", {.initial = 1});
  problem.add_state("v", {.initial = 0});
  problem.add_control("u", {.lower = -1, .upper = 1});
  problem.set_dynamics([](const Instant& at) { return std::array{at.x[1], at.u[0]}; });
  problems::minimize_integral(problem, [](const Instant& at) { return pow(at.x[0], 2); });
  accurate_optimum(problem, truth);
}

TEST_CASE("a jump at a fixed share of a free horizon gets a node") {
  // The effort is 1 / (7T / 4), so the cost is least at T² = 4 / 7.
  ControlProblem problem = integrator({.initial = 0, .final = 1});
  const VariableId duration = problem.add_variable("T", {.start = 1});
  problem.set_last_time(duration);
  problem.set_rate(StateId{0}, [&](const Instant& at) {
    return at.u[0] * select(at.t < at[duration] / 4, 2, 1);
  });
  const IntegralId effort =
      problem.add_integral("e", [](const Instant& at) { return pow(at.u[0], 2); });
  problem.minimize([&](const Ends& ends) { return ends[effort] + ends[duration]; });
  CHECK(accurate_optimum(problem, 2 * std::sqrt(4.0 / 7)).rounds.size() <= 4);
}

TEST_CASE("a ControlSolver takes phases and an accuracy, and gives sensitivities") {
  // From a to 0 with the gain 1 for a unit of time, and k for another, takes the effort a² / (1 +
  // k²).
  ControlProblem problem(0, 2);
  const ParameterId k = problem.add_parameter("k", 1);
  const StateId x = problem.add_state("x", {.initial = 1, .final = 0});
  problem.add_control("u");
  problem.add_phase("first", 1.0);
  const auto second = problem.add_phase("second");
  problem.set_rate(x, [](const Instant& at) { return at.u[0]; });
  problem.set_rate(second, x, [&](const Instant& at) { return at[k] * at.u[0]; });
  problems::minimize_integral(problem, [](const Instant& at) { return pow(at.u[0], 2); });

  ControlSolver solver(problem, {.accuracy = 1e-8});
  const ControlSolution before = solver.solve();
  CHECK(before.objective == close_to(0.5, 1e-8));
  solver.set_parameter(k, 2);
  solver.set_initial_state(x, 3);
  CHECK_THROWS_WITH_AS(static_cast<void>(solver.sensitivity(before)), doctest::Contains("again"),
                       Error);
  const ControlSolution after = solver.solve();
  CHECK(after.objective == close_to(9.0 / 5, 1e-8));
  CHECK(after.attempts.front().start == "warm");

  const ControlSensitivity by = solver.sensitivity(after);
  CHECK(by.derivatives[0].objective == close_to(-36.0 / 25, 1e-7));
  CHECK(by.derivatives[1].objective == close_to(6.0 / 5, 1e-7));
  CHECK(by.derivatives[1].states[0][after.trajectory.phases[0].last] == close_to(0.8, 1e-7));
  CHECK(by.feedback_gain[0][0] == close_to(-0.2, 1e-7));

  solver.set_guess(before.trajectory);
  CHECK(solver.solve().objective == close_to(9.0 / 5, 1e-8));
  CHECK_THROWS_WITH_AS(solver.shift(), doctest::Contains("collocation"), Error);
}

TEST_CASE("a jump in the equations gets a node") {
  ControlProblem problem = integrator({.initial = 0, .final = 1});
  problem.set_rate(StateId{0},
                   [](const Instant& at) { return at.u[0] * select(at.t < 0.7 / 3, 2, 1); });
  minimize_effort(problem);
  CHECK(accurate_optimum(problem, 1 / 1.7).rounds.size() <= 4);
}

TEST_CASE("an accuracy that is out of reach gives the best answer, with its estimate") {
  const ControlSolution beyond = solve(problems::scalar_lq(), {.accuracy = 1e-17});
  CHECK(beyond.status == SolveStatus::stalled);
  CHECK(mentions(beyond.reason, "the estimated error is"));
  CHECK(beyond.objective == close_to(std::tanh(1.0) / 2, 10 * beyond.estimated_error));

  const ControlSolution cut =
      solve(problems::boldyrev_3_1(), {.accuracy = 1e-9}, {.max_iterations = 5});
  CHECK(cut.status == SolveStatus::iteration_limit);
  CHECK(cut.iterations <= 5);
  CHECK_THROWS_AS(static_cast<void>(solve(problems::scalar_lq(), {.accuracy = 0})), Error);
  CHECK_THROWS_AS(Transcription(problems::scalar_lq(), {.accuracy = 1e-6}), Error);
}

TEST_CASE("an algebraic unknown follows its equation, at the first time too") {
  // With z = 2u + x, the problem is x' = 2u with the cost x² + 4u².
  ControlProblem problem = integrator({.initial = 1});
  const ControlId z = problem.add_algebraic("z");
  problem.set_rate(StateId{0}, [&](const Instant& at) { return at[z] - at.x[0]; });
  problems::minimize_integral(
      problem, [](const Instant& at) { return pow(at.x[0], 2) + 4 * pow(at.u[0], 2); });
  CHECK_THROWS_WITH_AS(static_cast<void>(solve(problem)), doctest::Contains("'z'"), Error);

  problem.add_path_constraint("z", Range::equal_to(0), [&](const Instant& at) {
    return sinh(at[z]) - sinh(2 * at.u[0] + at.x[0]);
  });
  const Trajectory trajectory = accurate_optimum(problem, std::tanh(1.0)).trajectory;
  CHECK(trajectory[z].front() == close_to(1 - std::tanh(1.0), 1e-4));
  CHECK(optimum(problem).objective == close_to(std::tanh(1.0), 1e-7));
}

TEST_CASE("a limit on the rate of a control") {
  ControlProblem problem = quickest_move({.initial = 0, .final = 0});
  const StateId u = problem.add_control_with_rate("u", {}, {-1, 1});
  problem.set_rate(StateId{0}, [](const Instant& at) { return at.x[1]; });
  problem.set_rate(StateId{1}, [&](const Instant& at) { return at[u]; });
  problem.add_end_constraint("u0", Range::equal_to(0), [&](const Ends& e) { return e.initial[u]; });
  problem.add_end_constraint("u1", Range::equal_to(0), [&](const Ends& e) { return e.final[u]; });
  CHECK(accurate_optimum(problem, std::cbrt(32.0)).trajectory.controls[0].name == "u'");
}

TEST_CASE("phases have their own equations and bounds, free ends and jumps") {
  // A ball falls from 1/2 under unit gravity, bounces with half its speed, and rises to 1/8.
  ControlProblem problem;
  const auto impact = problem.add_variable("impact");
  const auto apex = problem.add_variable("apex");
  problem.set_last_time(apex);
  const auto h = problem.add_state("h", {.initial = 0.5});
  const auto v = problem.add_state("v", {.initial = 0, .final = 0});
  const auto u = problem.add_control("u", {.lower = 0, .upper = 1});
  const auto fall = problem.add_phase("fall", impact);
  const auto rise = problem.add_phase("rise");
  problem.set_dynamics([&](const auto& at) { return std::array{at[v], at[u] - 1}; });
  problem.set_bounds(fall, u, Range::equal_to(0));
  problem.set_rate(rise, v, [&](const auto& at) { return at[u] / 2 - 1; });
  problem.set_jump(rise, v, [&](const auto& before) { return -before[v] / 2; });
  problem.add_end_constraint("ground", Range::equal_to(0),
                             [&](const Ends& ends) { return ends.final_of(fall)[h]; });
  problem.maximize([&](const Ends& ends) { return ends.final[h]; });

  // Its thrust halves gravity on the way up, which doubles that height.
  const Trajectory trajectory = accurate_optimum(problem, 0.25).trajectory;
  CHECK(trajectory[impact] == close_to(1, 1e-7));
  CHECK(trajectory[apex] == close_to(2, 1e-6));
  REQUIRE(trajectory.phases.size() == 2);
  CHECK(trajectory[v][trajectory.phases[0].last] == close_to(-1, 1e-7));
  CHECK(trajectory[v][trajectory.phases[1].first] == close_to(0.5, 1e-7));
  CHECK_THROWS_WITH_AS(Transcription{problem}, doctest::Contains("phases"), Error);
  CHECK_THROWS_AS(problem.set_jump(fall, v), Error);
  CHECK_THROWS_AS(problem.add_phase("after"), Error);
}

TEST_CASE("a condition at an interior time, on a free horizon") {
  // Straight to 1 at t = 1/2, which costs 2, and then on to 2 in the time s that minimises s + 1/s.
  ControlProblem problem = integrator({.initial = 0, .final = 2});
  const VariableId duration = problem.add_variable("T", {.start = 1});
  problem.set_last_time(duration);
  const PointId point = problem.add_point(0.5);
  const IntegralId effort =
      problem.add_integral("e", [](const Instant& at) { return pow(at.u[0], 2); });
  problem.add_end_constraint("gate", Range::equal_to(1),
                             [&](const Ends& e) { return e[point].x[0]; });
  problem.minimize([&](const Ends& ends) { return ends[effort] + ends[duration]; });
  CHECK(accurate_optimum(problem, 4.5).trajectory[duration] == close_to(1.5, 1e-6));
  problem.add_point(7);
  CHECK_THROWS_WITH_AS(static_cast<void>(solve(problem)), doctest::Contains("outside"), Error);
}

TEST_CASE("a fit has the standard errors of linear regression") {
  // Through (0, 1), (1, 3), (2, 2), (3, 6) the line is 0.9 + 1.4 t, with 4.2 for its sum of
  // squares.
  ControlProblem problem(0, 3);
  const VariableId offset = problem.add_variable("offset");
  const VariableId slope = problem.add_variable("slope");
  problem.add_variable("idle", {.lower = 0, .upper = 1});
  const StateId x = problem.add_state("x", {.initial = 0});
  problem.set_rate(x, [&](const Instant& at) { return at[slope]; });
  problem.fit("y", {{3, 0, 1, 1.5, 2}, {6, 1, 3, std::nan(""), 2}},
              [&](const Instant& at) { return at[offset] + at[x]; });
  const ControlSolution solution = accurate_optimum(problem, 4.2);
  CHECK(solution.trajectory[slope] == close_to(1.4, 1e-7));
  CHECK(solution.standard_errors[0] == close_to(std::sqrt(2.1 * 0.7), 1e-6));
  CHECK(solution.standard_errors[1] == close_to(std::sqrt(2.1 / 5), 1e-6));
  CHECK(std::isnan(solution.standard_errors[2]));
}

}  // namespace
}  // namespace costate::testing
