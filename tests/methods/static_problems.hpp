#pragma once

// Small static problems with known answers.

#include <array>
#include <span>
#include <vector>

#include "costate/nlp/problem.hpp"
#include "costate/tape/record.hpp"

namespace costate::testing {

using Unknowns = std::span<const Var>;

/// A curved ravine with its minimum 0 at (1, 1).
inline Problem rosenbrock_valley() {
  return {.tape = record(
              {-1.2, 1.0},
              [](Unknowns x) { return 100 * pow(x[1] - x[0] * x[0], 2) + pow(1 - x[0], 2); }),
          .variable_bounds = {{-2, -2}, {2, 2}}};
}

/// Hock and Schittkowski's problem 71: 17.0140173.
inline Problem hock_schittkowski_71() {
  return {.tape = record({1.0, 5.0, 5.0, 1.0},
                         [](Unknowns x) {
                           return std::array{x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
                                             x[0] * x[1] * x[2] * x[3],
                                             x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3]};
                         }),
          .variable_bounds = {{1, 1, 1, 1}, {5, 5, 5, 5}},
          .constraint_bounds = {{25, 40}, {infinity, 40}}};
}

/// The squared distance from `point`.
inline Problem distance_from(const std::vector<double>& point) {
  return {record(std::vector<double>(point.size()), [&](Unknowns x) {
    Var sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) sum += pow(x[i] - point[i], 2);
    return sum;
  })};
}

}  // namespace costate::testing
