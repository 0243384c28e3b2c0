#pragma once

#include "control/statement/phased_model.hpp"

namespace costate::detail {

/// For each control: whether one of the path equations among `rows` reads it.
[[nodiscard]] std::vector<bool> tied_controls(const ControlModel& model, const Tape& path,
                                              std::span<const std::size_t> rows);

/// Throws unless each algebraic unknown has a path equation of its own that reads it, as index 1
/// requires. One that the bounds of the phase fix needs none.
void check_algebraic_unknowns(const PhasedModel& model, const PhaseModel& phase);

}  // namespace costate::detail
