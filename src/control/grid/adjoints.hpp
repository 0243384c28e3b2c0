#pragma once

// The parts of what the adjoint of each of a model's tapes gives: its outputs, and then the
// derivatives of their weighted sum by each of its inputs.

#include "control/statement/statement.hpp"

namespace costate::detail {

/// For a function of (t, x, u, ξ).
struct InstantAdjoint {
  InstantAdjoint(Numbers all, const Counts& counts) {
    Cursor parts(all);
    values = parts.take(all.size() - 1 - counts.states - counts.controls - counts.variables);
    by_time = parts.next();
    by_state = parts.take(counts.states);
    by_control = parts.take(counts.controls);
  }

  Numbers values;
  double by_time;
  Numbers by_state;
  Numbers by_control;
};

/// For a stage, from (t, h, x, u, ξ).
struct StageAdjoint {
  StageAdjoint(Numbers all, const Counts& counts) {
    Cursor parts(all);
    values = parts.take(counts.states + counts.integrals);
    by_time = parts.next();
    by_step = parts.next();
    by_state = parts.take(counts.states);
    by_control = parts.take(counts.controls);
  }

  Numbers values;
  double by_time;
  double by_step;
  Numbers by_state;
  Numbers by_control;
};

/// For `ControlModel::ends`.
struct EndsAdjoint {
  EndsAdjoint(Numbers all, const Counts& counts) {
    const std::size_t inputs =
        2 * (counts.states + counts.controls) + counts.integrals + counts.variables;
    Cursor parts(all);
    objective = parts.next();
    constraints = parts.take(parts.rest().size() - inputs);
    by_initial_state = parts.take(counts.states);
    by_first_control = parts.take(counts.controls);
    by_final_state = parts.take(counts.states);
    by_last_control = parts.take(counts.controls);
    by_integrals = parts.take(counts.integrals);
  }

  double objective;
  Numbers constraints;
  Numbers by_initial_state;
  Numbers by_first_control;
  Numbers by_final_state;
  Numbers by_last_control;
  Numbers by_integrals;
};

}  // namespace costate::detail
