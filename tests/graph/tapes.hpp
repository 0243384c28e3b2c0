#pragma once

#include <array>

#include "costate/steps/subroutine.hpp"
#include "costate/tape/record.hpp"

namespace costate::testing {

inline Tape worked_example_tape() {
  return record({0.3, 0.4}, [](std::span<const Var> u) {
    const Var s = u[0] + u[1];
    const Var growth = exp(s);
    return growth + sin(s * s);
  });
}

/// x1 is a call, x2 and x3 are its results, and x4 is their quotient.
inline Tape structured_tape() {
  const auto mix = [](auto u) { return std::array{u[0] + u[1], u[0] * u[1]}; };
  const Subroutine stage(record({1.0, 2.0}, mix), "stage");
  return record({1.0, 2.0}, [&](std::span<const Var> u) {
    const std::vector<Var> results = stage(u);
    return results[0] / results[1];
  });
}

}  // namespace costate::testing
