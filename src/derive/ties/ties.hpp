#pragma once

#include <cstdint>

#include "tape/rules.hpp"

namespace costate::detail {

/// Whether an elementary step sits exactly where its value or its slope jumps.
[[nodiscard]] Condition is_on_kink(Op op, const StepValues<Var>& step);

/// Which values change when the inputs move a little. A `floor` or a condition does not.
[[nodiscard]] PerRef<std::uint8_t> find_varying(const TapeData& tape);

/// The same tape, with guards that fail wherever an infinitesimal move may change a result.
[[nodiscard]] TapeData guard_against_ties(const TapeData& tape);

}  // namespace costate::detail
