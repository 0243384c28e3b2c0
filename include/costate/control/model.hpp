#pragma once

#include <string>
#include <vector>

#include "costate/nlp/problem.hpp"
#include "costate/tape/tape.hpp"

namespace costate {

/// A named quantity and the range that it must stay in. Equal bounds make an equality.
struct Bounded {
  std::string name;
  double lower = -infinity;
  double upper = infinity;
};

/// A control problem as tapes, which is how transcriptions and methods read it. It comes from
/// `ControlProblem::model`. Every tape has all of the problem's parameters.
struct ControlModel {
  std::string time_name;
  std::vector<Bounded> states;
  std::vector<Bounded> controls;
  std::vector<Bounded> variables;
  std::vector<std::string> integrals;
  std::vector<Bounded> path_constraints;
  /// Those that remain once `initial_state` has taken the ones that just fix a state.
  std::vector<Bounded> end_constraints;
  Sense sense = Sense::minimize;

  Tape dynamics;    ///< From (t, x, u, ξ) to x'.
  Tape integrands;  ///< From (t, x, u, ξ) to the integrand of each integral.
  Tape path;        ///< From (t, x, u, ξ) to the path constraints.
  /// From (initial x, first u, final x, last u, integrals, ξ) to the objective as written, and then
  /// the end constraints.
  Tape ends;
  Tape horizon;  ///< From ξ to the first and the last time. Its start is the first guess of ξ.

  /// From ξ to the initial x. The outputs of free states are 0.
  Tape initial_state;
  std::vector<bool> is_initially_free;  ///< For each state.

  /// From (t, ξ) to the first guesses of x and u.
  Tape guess;
  /// For each state, then each control: whether its guess was given. A state without one is
  /// integrated, and `guess` gives only its start.
  std::vector<bool> has_guess;
  /// For each control: whether it was declared as an algebraic unknown.
  std::vector<bool> is_algebraic = {};
};

}  // namespace costate
