#pragma once

#include "exec/loops/plan.hpp"

namespace costate::detail {

/// Applies COSTATE_DISABLE, COSTATE_VERIFY and COSTATE_DUMP, by which a wrong native result is
/// tracked down without rebuilding anything. A value that means nothing is an `Error`.
void apply_environment(PlanOptions& options);

/// Only the first of those.
[[nodiscard]] Passes without_disabled(Passes passes);

}  // namespace costate::detail
