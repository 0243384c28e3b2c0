#pragma once

#include <doctest/doctest.h>

#include <string>
#include <string_view>
#include <vector>

#include "bench/control_problems.hpp"
#include "costate/control/solver.hpp"
#include "costate/core.hpp"
#include "costate/nlp/solvers.hpp"
#include "support/close.hpp"

namespace costate::testing {

/// The default solver, and Ipopt if this build has it.
inline std::vector<std::string> general_solvers() {
  if (COSTATE_HAS_IPOPT) return {"auto", "ipopt"};
  return {"auto"};
}

/// Requires an optimum. The solver `auto` must have found it with the built-in method.
inline ControlSolution optimum(const ControlProblem& problem,
                               const TranscriptionOptions& options = {},
                               const std::string& solver = "auto") {
  ControlSolution solution = solve(problem, *nlp_solver(solver), options);
  INFO(solver, ": ", solution.reason);
  REQUIRE(solution.is_optimal());
  CHECK(solution.solver == (solver == "auto" ? "interior-point" : solver));
  return solution;
}

/// x' = rate(x, u) on [0, duration], with nothing to minimise yet.
template <class Rate>
ControlProblem scalar_system(double duration, const StateOptions& x, const UnknownOptions& u,
                             Rate rate) {
  ControlProblem problem(0, duration);
  const StateId state = problem.add_state("x", x);
  problem.add_control("u", u);
  problem.set_rate(state, [&](const Instant& at) { return rate(at.x[0], at.u[0]); });
  return problem;
}

/// x' = u
inline ControlProblem integrator(const StateOptions& x, const UnknownOptions& u = {}) {
  return scalar_system(1, x, u, [](Var, Var control) { return control; });
}

inline void minimize_effort(ControlProblem& problem) {
  problems::minimize_integral(problem, [](const Instant& at) { return at.u[0] * at.u[0]; });
}

inline bool mentions(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

}  // namespace costate::testing
