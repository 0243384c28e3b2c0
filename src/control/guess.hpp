#pragma once

#include <vector>

#include "control/discretization.hpp"

namespace costate::detail {

/// The model's own first guess. The reduced form needs no states but the first, and gets none.
[[nodiscard]] Process first_guess(const Discretization& d, Kernels& kernels);

/// Guesses to fall back on in the simultaneous form, in order. The states that were integrated run
/// straight to where the end constraints want them; and then a free horizon is also much longer.
[[nodiscard]] std::vector<Process> further_guesses(const Discretization& d, Kernels& kernels);

/// Fills in the integrals along the guessed states, or leaves them 0 if they diverge.
void guess_integrals(const ControlModel& model, Kernels& kernels, Process& process);

}  // namespace costate::detail
