#pragma once

#include <optional>
#include <vector>

#include "control/collocation/phased_problem.hpp"

namespace costate::detail {

/// What holds where a phase begins, which is no collocation point.
struct Opening {
  Opening(const PhasedProblem& problem, std::size_t phase);

  /// For each of (x, u): its bounds there, without those that would only repeat another's. Empty
  /// for a control that nothing reads there, which is then no unknown.
  std::vector<std::optional<Bounded>> bounds;
  /// The states that an equation ties to `PhaseModel::entry`.
  std::vector<std::size_t> linked_states;
  /// The path constraints that have a row there.
  std::vector<std::size_t> path_rows;
  /// Those that plain initial values decide. As rows, they would have no gradient.
  std::vector<std::size_t> settled_rows;
};

/// One for each phase.
[[nodiscard]] std::vector<Opening> openings_of(const PhasedProblem& problem);

}  // namespace costate::detail
