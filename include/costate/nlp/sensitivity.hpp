#pragma once

#include <string>
#include <vector>

#include "costate/nlp/compiled_problem.hpp"
#include "costate/nlp/result.hpp"

namespace costate {

/// How an optimum moves with the parameters.
struct Sensitivity {
  /// The derivatives by one parameter.
  struct Derivative {
    std::string parameter = {};
    double objective = 0;  ///< As written.
    std::vector<double> x = {};
    std::vector<double> multipliers = {};
  };

  std::vector<Derivative> derivatives = {};  ///< In the order of the parameters.
  /// Each is a sentence that says which derivatives may hold on one side only, or are not unique.
  std::vector<std::string> warnings = {};
};

/// Differentiates the optimality conditions at `optimum`, with the bounds and constraints that are
/// active there held. It is an `Error` unless that is an optimum of the problem as it now stands.
[[nodiscard]] Sensitivity sensitivity(CompiledProblem& problem, const SolveResult& optimum);

}  // namespace costate
