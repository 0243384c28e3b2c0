#pragma once

#include <optional>
#include <vector>

#include "control/grid/discretization.hpp"

namespace costate::detail {

/// The model's own first guess. The reduced form needs no states but the first, and gets none.
[[nodiscard]] Process first_guess(const Discretization& d, Kernels& kernels);

struct FurtherGuess {
  Process process;
  /// The variable that ends the horizon, if it should stay at its guess for a first solve. Left
  /// free at an infeasible point, it is apt to shrink the horizon to nothing.
  std::optional<std::size_t> held_variable = {};
};

/// Guesses to fall back on in the simultaneous form, in order. The states that were integrated run
/// straight to where the end constraints want them; and then a free horizon is also much longer.
[[nodiscard]] std::vector<FurtherGuess> further_guesses(const Discretization& d, Kernels& kernels);

/// Throws unless the guess of (x, u) at time `t` is finite.
void check_guess(const ControlModel& model, Numbers guess, double t);

/// Whether a state is lost, or grows faster than a power of the time would.
[[nodiscard]] bool diverges(const Table& x);

/// A control without a guess starts at 0, which is often a point of symmetry, where derivatives
/// vanish, or the edge of a function's domain. A ramp over the fractions of the horizon leads away
/// from both.
[[nodiscard]] double nudged(double control, const Bounded& range, double share, double fraction);

/// Fills in the integrals along the guessed states, or leaves them 0 if they diverge.
void guess_integrals(const ControlModel& model, Kernels& kernels, Process& process);

}  // namespace costate::detail
