#pragma once

#include <memory>
#include <string>

#include "costate/derive/sparse.hpp"
#include "costate/exec/function.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// Φ(x, a) = 0, compiled. Both functions take x, then a.
struct ImplicitSystem {
  std::string name;
  Function residual;
  Function jacobian;  ///< The entries of Φ_x.
  SparsityPattern pattern;
  double tolerance = 0;
  int max_iterations = 0;
};

/// Takes a guess and a to x, or throws `ImplicitStepFailed`. A NaN among them gives NaN.
[[nodiscard]] std::unique_ptr<BlockRunner> make_newton_runner(ImplicitSystem system);

}  // namespace costate::detail
