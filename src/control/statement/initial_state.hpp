#pragma once

#include "costate/control/model.hpp"

namespace costate::detail {

/// Moves the end constraints that just fix an initial state into `model.initial_state`, so that
/// they cost neither an unknown nor a row.
void extract_initial_state(ControlModel& model);

}  // namespace costate::detail
