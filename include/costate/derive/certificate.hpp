#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "costate/tape/tape.hpp"

namespace costate {

/// How often one operation occurs, those inside structured steps included.
struct OperationCount {
  Op op;
  std::size_t in_value = 0;
  std::size_t in_gradient = 0;  ///< Beyond those of the value.
};

/// The weighted operations of a function and of its adjoint, counted on the two programs.
struct Certificate {
  double value_cost = 0;     ///< T0, of the simplified tape.
  double gradient_cost = 0;  ///< Tg: what all the partial derivatives cost beyond the value.
  std::vector<OperationCount> breakdown;
  /// Why the theorem does not cover this tape, as for a linear solve or a recomputation. Empty if
  /// it does, and then the ratio is at most 3.
  std::vector<std::string> caveats;

  /// R = Tg / T0, or 0 for a function that costs nothing.
  [[nodiscard]] double ratio() const { return value_cost > 0 ? gradient_cost / value_cost : 0; }
  [[nodiscard]] bool holds(double bound = 3) const { return ratio() <= bound; }
};

/// Generates the adjoint and counts. Of several outputs, the first is the objective.
[[nodiscard]] Certificate certify(const Tape& tape);

}  // namespace costate
