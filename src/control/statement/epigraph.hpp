#pragma once

#include "control/statement/statement.hpp"

namespace costate::detail {

/// Which kinks of an integrand a transcription can take as constraints without losing accuracy.
enum class Kinks : std::uint8_t {
  /// A new control that is constant on each interval can follow only those of other such controls.
  in_controls,
  all,
};

/// The same problem with the kinks of its cost made smooth, or nothing if it has none to be.
///
/// Where the cost grows with max(a, b), a new unknown s with s ≥ a and s ≥ b can stand for it, and
/// will equal it at the optimum. So it is with abs, and with min where the cost falls. The new
/// controls and variables come after the problem's own.
[[nodiscard]] std::optional<Statement> in_epigraph_form(const Statement& statement, Kinks kinks);

}  // namespace costate::detail
