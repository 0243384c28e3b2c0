#pragma once

// AMPL's `round`, `trunc` and `precision`. They work on the decimal expansion of a number, as
// printing does: 0.45 is a little more than that, and 2.675 a little less.

#include "formats/elementary.hpp"

namespace costate::detail {

// The operands are a number and a count of digits, whose fraction is dropped.
[[nodiscard]] Var nl_round(Operands x);
[[nodiscard]] Var nl_trunc(Operands x);
[[nodiscard]] Var nl_precision(Operands x);

}  // namespace costate::detail
