#pragma once

#include <vector>

#include "control/statement/phased_model.hpp"

namespace costate::detail {

/// The horizon cut into arcs at every time that the problem names: the ends of phases, the points
/// and the times of measurements. Arc a runs from boundary a to boundary a + 1. The boundaries keep
/// the order that they have at the first guess.
struct Timeline {
  /// A point or a measurement outside the horizon is an `Error`.
  explicit Timeline(const PhasedModel& model);

  [[nodiscard]] std::size_t arcs() const { return phase_of_arc.size(); }

  Tape times;  ///< From ξ to the time of each boundary. It has no parameters.
  std::vector<std::size_t> phase_of_arc;
  /// The arcs that could run backwards although their phases do not.
  std::vector<std::size_t> free_arcs;
  std::vector<std::size_t> boundary_of_point;
  std::vector<std::vector<std::size_t>> boundaries_of_fit;  ///< One for each measurement.
};

}  // namespace costate::detail
