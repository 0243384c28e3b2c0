#pragma once

// What the functions of a control problem are given.

#include <cstddef>
#include <span>

#include "costate/tape/var.hpp"

namespace costate {

/// A state of a `ControlProblem`. Each kind of quantity is numbered from 0, in order of
/// declaration.
struct StateId {
  std::size_t index;
};
/// A control: an unknown function of time, constant on each interval of the grid.
struct ControlId {
  std::size_t index;
};
/// An unknown number ξ.
struct VariableId {
  std::size_t index;
};
/// A known number that can change between solves.
struct ParameterId {
  std::size_t index;
};
/// An integral over the horizon.
struct IntegralId {
  std::size_t index;
};

/// Everything at one time. Read it by handle, as `at[speed]`, or by position, as `at.x[2]`.
struct Instant {
  Var t;
  std::span<const Var> x;
  std::span<const Var> u;
  std::span<const Var> variables;
  std::span<const Var> parameters;

  [[nodiscard]] Var operator[](StateId state) const;
  [[nodiscard]] Var operator[](ControlId control) const;
  [[nodiscard]] Var operator[](VariableId variable) const;
  [[nodiscard]] Var operator[](ParameterId parameter) const;
};

/// What the objective and the end constraints may read.
struct Ends {
  Instant initial;
  Instant final;
  std::span<const Var> integrals;

  [[nodiscard]] Var operator[](IntegralId integral) const;
  [[nodiscard]] Var operator[](VariableId variable) const { return initial[variable]; }
  [[nodiscard]] Var operator[](ParameterId parameter) const { return initial[parameter]; }
};

}  // namespace costate
