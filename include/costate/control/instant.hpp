#pragma once

// What the functions of a control problem are given.

#include <cstddef>
#include <cstdint>
#include <span>

#include "costate/tape/var.hpp"

namespace costate {

namespace detail {
/// Where a handle comes from, so that another problem can refuse it. It is all 0 in a handle that
/// was made from a plain index.
struct HandleOrigin {
  std::uint32_t problem = 0;
  std::uint32_t name = 0;  ///< A hash of it.
};
}  // namespace detail

/// A state of a `ControlProblem`. Each kind of quantity is numbered from 0, in order of
/// declaration. A handle serves the problem that gave it, and the copies of that problem.
struct StateId {
  std::size_t index;
  detail::HandleOrigin origin = {};
};
/// A control or an algebraic unknown: a function of time with no differential equation.
struct ControlId {
  std::size_t index;
  detail::HandleOrigin origin = {};
};
/// An unknown number ξ.
struct VariableId {
  std::size_t index;
  detail::HandleOrigin origin = {};
};
/// A known number that can change between solves.
struct ParameterId {
  std::size_t index;
  detail::HandleOrigin origin = {};
};
/// An integral over the horizon, or over one phase.
struct IntegralId {
  std::size_t index;
  detail::HandleOrigin origin = {};
};
/// A part of the horizon with equations, bounds or constraints of its own.
struct PhaseId {
  std::size_t index;
  detail::HandleOrigin origin = {};
};
/// A time within the horizon that the objective or a constraint reads.
struct PointId {
  std::size_t index;
  detail::HandleOrigin origin = {};
};

/// Everything at one time. Read it by handle, as `at[speed]`, or by position, as `at.x[2]`.
struct Instant {
  Var t;
  std::span<const Var> x;
  std::span<const Var> u;
  std::span<const Var> variables;
  std::span<const Var> parameters;
  std::uint32_t problem = 0;  ///< Not part of the supported interface.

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
  std::span<const Instant> phase_ends = {};  ///< The initial and the final one of each phase.
  std::span<const Instant> points = {};

  [[nodiscard]] Var operator[](IntegralId integral) const;
  [[nodiscard]] Var operator[](VariableId variable) const { return initial[variable]; }
  [[nodiscard]] Var operator[](ParameterId parameter) const { return initial[parameter]; }
  [[nodiscard]] const Instant& operator[](PointId point) const;
  [[nodiscard]] const Instant& initial_of(PhaseId phase) const;
  [[nodiscard]] const Instant& final_of(PhaseId phase) const;
};

}  // namespace costate
