#pragma once

#include "costate/methods/simplicial.hpp"
#include "methods/core/vector.hpp"
#include "tape/checks.hpp"

namespace costate::detail::methods {

/// Asks a user's oracle, and checks what it says.
inline ExtremePoint extreme_point(const SupportOracle& oracle, const Vector& direction) {
  if (!oracle) throw Error("the support oracle is an empty function");
  ExtremePoint answer = oracle(direction);
  check_size("coordinates from the support oracle", answer.point.size(), direction.size());
  if (!are_finite(answer.point)) {
    throw Error("the support oracle gave a point that is not finite; its set must be compact");
  }
  return answer;
}

}  // namespace costate::detail::methods
