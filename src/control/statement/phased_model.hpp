#pragma once

// A control problem of any number of phases as tapes. Each has all of the problem's parameters.

#include <optional>
#include <string>
#include <vector>

#include "control/statement/statement.hpp"

namespace costate::detail {

/// How a state enters a phase.
enum class StateEntry : std::uint8_t { carried_on, given, free };

/// The tapes are as in `ControlModel`. An integrand or a path constraint of another phase is 0.
struct PhaseModel {
  std::string name;
  std::vector<Bounded> unknowns;       ///< The states, and then the controls.
  std::vector<std::size_t> path_rows;  ///< The path constraints that hold here.
  Tape dynamics;
  Tape integrands;
  Tape path;
  Tape guess;
  std::vector<bool> has_guess;

  std::vector<StateEntry> entries;  ///< For each state.
  /// From (t, x, u, ξ) at the end of the phase before, to the states that are not free. For the
  /// first phase it reads only ξ.
  Tape entry;
};

struct FitModel {
  std::string name;
  Measurements measurements;
  Tape function;  ///< From (t, x, u, ξ).
};

struct PhasedModel {
  /// What does not depend on the phase, with the tapes of the first. Between the last u and the
  /// integrals, its `ends` takes (x, u) on both sides of each boundary between phases, and then at
  /// each point.
  ControlModel whole;
  Counts counts;
  std::vector<PhaseModel> phases;  ///< At least one.
  std::size_t point_count = 0;
  /// From ξ to the time at which each phase begins, the last time, and the time of each point.
  Tape times;
  std::vector<FitModel> fits;

  /// The length of (x, u).
  [[nodiscard]] std::size_t width() const { return counts.states + counts.controls; }
};

/// What is missing or contradictory is an `Error`.
[[nodiscard]] PhasedModel assemble(const Statement& statement);

/// For each integral that is just a term of the objective as written, its factor there. Only such
/// a one can be a plain sum in a program: any other would make the Hessian dense.
[[nodiscard]] std::vector<std::optional<double>> term_factors(const ControlModel& model);

}  // namespace costate::detail
