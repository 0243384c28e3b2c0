#pragma once

// Small problems with known answers, and the solvers to try on them.

#include <array>
#include <span>
#include <string>
#include <vector>

#include "costate/core.hpp"
#include "costate/nlp/solvers.hpp"

namespace costate::testing {

using Vars = std::span<const Var>;

/// Problem 71 of Hock and Schittkowski.
inline Problem hs071() {
  const auto model = [](Vars x) {
    return std::array{x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2], x[0] * x[1] * x[2] * x[3],
                      x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3]};
  };
  return {.tape = record({1, 5, 5, 1}, model),
          .variable_bounds = {{1, 1, 1, 1}, {5, 5, 5, 5}},
          .constraint_bounds = {{25, 40}, {infinity, 40}}};
}

inline Problem rosenbrock() {
  return {record({-1.2, 1},
                 [](Vars x) { return 100 * pow(x[1] - x[0] * x[0], 2) + pow(1 - x[0], 2); })};
}

/// x' = v, v' = u from (0, 1) to (0, -1) in unit time, with x ≤ limit and the least energy. The
/// unknowns are x, v and u at each node. This is Bryson and Denham's problem if the limit is 1/9.
inline Problem double_integrator(std::size_t intervals, double limit) {
  const double h = 1 / static_cast<double>(intervals);
  const std::size_t last = 3 * intervals;
  Problem problem{record(std::vector<double>(last + 2), [&](Vars z) {
    std::vector<Var> outputs{0};
    for (std::size_t k = 0; k < last; k += 3) {
      outputs[0] += 0.5 * h * z[k + 2] * z[k + 2];
      outputs.push_back(z[k + 3] - z[k] - h * z[k + 1] - 0.5 * h * h * z[k + 2]);
      outputs.push_back(z[k + 4] - z[k + 1] - h * z[k + 2]);
    }
    return outputs;
  })};
  problem.constraint_bounds = {std::vector<double>(2 * intervals),
                               std::vector<double>(2 * intervals)};
  auto& [lower, upper] = problem.variable_bounds;
  lower.assign(last + 2, -infinity);
  upper.assign(last + 2, infinity);
  for (std::size_t k = 0; k < last; k += 3) upper[k] = limit;
  lower[0] = upper[0] = lower[last] = upper[last] = 0;
  lower[1] = upper[1] = 1;
  lower[last + 1] = upper[last + 1] = -1;
  return problem;
}

/// The solvers of this build that take the problem.
inline std::vector<std::shared_ptr<const Solver>> solvers_for(const Problem& problem) {
  std::vector<std::shared_ptr<const Solver>> solvers;
  for (const SolverInfo& info : nlp_solvers()) {
    if (info.is_available && !nlp_solver(info.name)->refusal(problem)) {
      solvers.push_back(nlp_solver(info.name));
    }
  }
  return solvers;
}

inline bool mentions(const SolveResult& result, std::string_view text) {
  return result.reason.find(text) != std::string::npos;
}

}  // namespace costate::testing
