#pragma once

#include <string_view>
#include <vector>

#include "costate/control/model.hpp"

namespace costate {

/// A Runge-Kutta scheme. The last three are implicit, for stiff systems.
enum class Scheme {
  euler,           ///< Order 1.
  midpoint,        ///< Order 2: Euler's half step, then a whole step with the slope there.
  rk4,             ///< Order 4: the classical scheme.
  implicit_euler,  ///< Order 1.
  trapezoid,       ///< Order 2.
  radau,           ///< Order 5: Radau IIA with three points.
};

/// The name that the command takes, such as "implicit-euler".
[[nodiscard]] std::string_view to_string(Scheme scheme);
/// The scheme of that name. An unknown name is an `Error` that lists the known ones.
[[nodiscard]] Scheme scheme_named(std::string_view name);
[[nodiscard]] std::vector<Scheme> all_schemes();

/// One step of the scheme, from (t, h, x, u, ξ) to the state at t + h, and then what each integral
/// gains. For an implicit scheme it holds an implicit step.
[[nodiscard]] Tape stage_tape(const ControlModel& model, Scheme scheme);

}  // namespace costate
