// The attempts of a solve, and the status that they add up to.

#include <cmath>
#include <future>
#include <thread>

#include "nlp/adapters/relay.hpp"
#include "nlp/problems.hpp"
#include "nlp/retry_policy.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

/// The constraint's violation has a local minimum at x = -1, and its one root is near 2.1.
Problem trap(double start) {
  return {.tape = record({start},
                         [](Vars x) { return std::array{x[0] + 0, pow(x[0], 3) - 3 * x[0] - 3}; }),
          .variable_bounds = {{start < 0 ? -10 : 0.0}, {start < 0 ? 0.0 : 10}},
          .constraint_bounds = {{0}, {0}}};
}

TEST_CASE("attempts are listed, add up, can be switched off, and auto begins as interior-point") {
  int last_iteration = -1;
  std::size_t last_attempt = 0;
  const auto watch = [&](const Progress& progress) {
    CHECK(progress.iteration == ++last_iteration);
    last_attempt = progress.attempt;
    return true;
  };
  const SolveResult result = solve(trap(-2), {.callback = watch});
  CHECK(result.status == SolveStatus::infeasible);
  CHECK(mentions(result, "local"));
  REQUIRE(result.attempts.size() == 2 + COSTATE_HAS_IPOPT);
  CHECK(last_attempt + 1 == result.attempts.size());
  int iterations = 0;
  for (const SolveAttempt& attempt : result.attempts) iterations += attempt.iterations;
  CHECK(iterations == result.iterations);
  CHECK(last_iteration == result.iterations);

  const SolveResult plain = solve(trap(-2), InteriorPoint());
  REQUIRE(plain.attempts.size() == 2);
  CHECK(plain.attempts[1].iterations == result.attempts[1].iterations);
  CHECK(solve(trap(-2), {.retry = false}).attempts.size() == 1);
  CHECK(solve(trap(3)).attempts.size() == 1);
}

TEST_CASE("a limit that cuts the retries short is reported as that, and not as infeasible") {
  const int first = solve(trap(-2), {.retry = false}).iterations;
  for (const int more : {0, 1, 3}) {
    const SolveResult result = solve(trap(-2), {.max_iterations = first + more});
    CHECK(result.status == SolveStatus::iteration_limit);
    CHECK(result.iterations == first + more);
  }
  const auto dawdle = [](const Progress& progress) {
    if (progress.attempt == 1) std::this_thread::sleep_for(std::chrono::milliseconds(300));
    return true;
  };
  CHECK(solve(trap(-2), {.max_seconds = 0.25, .callback = dawdle}).status ==
        SolveStatus::time_limit);
}

TEST_CASE("a library that overruns the time is left behind, and can call us no more") {
  std::promise<void> wake;
  std::promise<bool> late_call;
  bool is_late = false;
  const auto job = [&, woken = wake.get_future().share(),
                    here = std::this_thread::get_id()](detail::Relay& relay) {
    relay.call([&] { return is_late = std::this_thread::get_id() == here; });
    woken.wait();
    late_call.set_value(relay.call([] { return true; }));
  };
  std::future<bool> answer = late_call.get_future();
  CHECK_FALSE(detail::Relay::run(job, [&] { return is_late ? -1.0 : 100.0; }));
  CHECK(detail::Relay::has_stragglers());
  wake.set_value();
  CHECK_FALSE(answer.get());
  while (detail::Relay::has_stragglers()) std::this_thread::yield();
}

TEST_CASE(
    "under a time limit Ipopt still solves, inside its own callback too, and waits no longer") {
  if (!COSTATE_HAS_IPOPT) return;
  const auto ipopt = nlp_solver("ipopt");
  const auto meanwhile = [&](const Progress& progress) {
    if (progress.iteration != 1) return true;
    CHECK(solve(hs071(), *ipopt, {.max_seconds = 100}).is_optimal());
    const auto other = [&] { return solve(hs071(), *ipopt, {.max_seconds = 0.01}).status; };
    const SolveStatus status = std::async(std::launch::async, other).get();
    CHECK((status == SolveStatus::time_limit || status == SolveStatus::optimal));
    return true;
  };
  CHECK(solve(hs071(), *ipopt, {.max_seconds = 100, .callback = meanwhile}).is_optimal());
}

TEST_CASE("a further start rescues a solve, and leaves the problem as it was") {
  Problem stated = trap(-2);
  stated.variable_bounds = {};
  stated.tape = stated.tape.with_start({-1});
  CompiledProblem problem(stated);
  const auto starts = [] { return std::vector<detail::FurtherStart>{{{-3}, 0}, {{3}}}; };
  const SolveResult result = detail::solve_by_policy(problem, InteriorPoint(), {}, starts);
  REQUIRE(result.is_optimal());
  CHECK(std::pow(result.x[0], 3) == close_to(3 * result.x[0] + 3, 1e-8));
  CHECK(result.attempts.back().start == "another guess");
  CHECK(problem.start()[0] == -1);
  CHECK(problem.variable_bounds().lower[0] == -infinity);
}

TEST_CASE("a solver that hands its work on keeps the retries") {
  struct Agent final : Solver {
    [[nodiscard]] std::string name() const override { return "agent"; }
    [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
      return nlp_solver("auto")->run(problem, monitor);
    }
  };
  const Problem saddle{
      record({0, 0}, [](Vars x) { return pow(x[0] * x[0] - 1, 2) + x[1] * x[1]; })};
  CHECK(solve(saddle, Agent()).objective < 1e-12);
}

TEST_CASE("a tiny objective is minimised as any other") {
  const Problem tiny{record({0}, [](Vars x) { return 1e-9 * pow(x[0] - 3, 2); })};
  for (const auto& solver : solvers_for(tiny)) {
    const SolveResult result = solve(tiny, *solver);
    INFO(solver->name());
    CHECK(result.is_optimal() == (std::abs(result.x[0] - 3) < 1e-5));
  }
  CHECK(solve(tiny).x[0] == close_to(3, 1e-12));
}

TEST_CASE("an objective that grows only as a logarithm is unbounded") {
  const auto model = [](Vars x) {
    return std::array{log(x[0]), x[1] - 0.37 * x[0] - 0.1 * x[2], x[2] - 0.7 * x[1]};
  };
  const Problem problem{record({1, 1, 1}, model), Sense::maximize, {}, {{0.3, 0.1}, {0.3, 0.1}}};
  CHECK(solve(problem).status == SolveStatus::unbounded);
}

TEST_CASE("progress tells of the barrier, the step and the regularisation") {
  const Problem well{record({0.1}, [](Vars x) { return pow(x[0], 4) - 2 * x[0] * x[0]; })};
  std::vector<StepDetails> steps;
  const auto keep = [&](const Progress& progress) {
    steps.push_back(progress.step);
    return true;
  };
  REQUIRE(solve(well, {.callback = keep}).is_optimal());
  CHECK(steps.front().barrier == 0.1);
  CHECK(steps[1].regularization > 3.88);  // The curvature at the start is -3.88.
  CHECK(steps.back().regularization == 0);
  CHECK(steps.back().length == 1);
}

}  // namespace
}  // namespace costate::testing
