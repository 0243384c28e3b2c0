#pragma once

#include <cstddef>
#include <limits>
#include <vector>

#include "costate/tape/tape.hpp"

namespace costate {

/// The bound that does not bind.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

enum class Sense { minimize, maximize };

/// A range for each of several quantities. An empty list means no bounds on that side, and equal
/// bounds make an equality. As in AMPL and Ipopt, a size of 1e19 or more counts as infinite.
struct Bounds {
  std::vector<double> lower = {};
  std::vector<double> upper = {};
};

/// A nonlinear program: optimise f(x) with x and c(x) within their bounds.
struct Problem {
  /// Its inputs are x. Its first output is f as written, and the others are c. Its start, names
  /// and parameters are the problem's.
  Tape tape;
  Sense sense = Sense::minimize;
  Bounds variable_bounds = {};
  Bounds constraint_bounds = {};
  /// Such a problem can be evaluated, but solving it is an `Error`.
  std::vector<Index> integer_variables = {};

  [[nodiscard]] std::size_t variable_count() const { return tape.input_count(); }
  [[nodiscard]] std::size_t constraint_count() const {
    return tape.output_count() == 0 ? 0 : tape.output_count() - 1;
  }
};

}  // namespace costate
