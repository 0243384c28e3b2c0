#pragma once

#include "costate/control/problem.hpp"
#include "formats/model/evaluator.hpp"

namespace costate::detail::language {

/// For a model that declares a time.
[[nodiscard]] ControlProblem build_control_problem(CheckedModel& model);

}  // namespace costate::detail::language
