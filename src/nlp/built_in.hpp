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

}  // namespace costate::detail
