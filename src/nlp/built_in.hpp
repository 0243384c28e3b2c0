#pragma once

// The solvers that have no public class. Those that need a library give null in a build without it.

#include <memory>

#include "costate/nlp/solver.hpp"

namespace costate::detail {

enum class NloptMethod { lbfgs, slsqp, mma };

[[nodiscard]] std::shared_ptr<const Solver> make_automatic();
[[nodiscard]] std::shared_ptr<const Solver> make_levenberg_marquardt();
[[nodiscard]] std::shared_ptr<const Solver> make_ipopt();
[[nodiscard]] std::shared_ptr<const Solver> make_nlopt(NloptMethod method);

/// How many squares `levenberg-marquardt` finds in the objective; 0 if it refuses the problem.
[[nodiscard]] std::size_t residual_count(const Problem& problem);

}  // namespace costate::detail
