#pragma once

#include <functional>

#include "control/grid/transcribed.hpp"
#include "costate/control/sensitivity.hpp"
#include "costate/nlp/sensitivity.hpp"

namespace costate::detail {

/// Reads the derivative of the unknowns `x` as that of a process. `unpack(change, unknowns)` gives
/// the process of the problem whose parameter has changed by that much, and `size` is its size.
[[nodiscard]] ControlSensitivity::Derivative as_control_derivative(
    const Sensitivity::Derivative& derivative, Numbers x, double size,
    const std::function<Process(double, Numbers)>& unpack);

/// From the derivatives by all settings.
void add_feedback_gain(const ControlModel& model, ControlSensitivity& result);

/// `program` is the compiled problem of `transcribed`, with its present parameters.
[[nodiscard]] ControlSensitivity control_sensitivity(const Transcribed& transcribed,
                                                     Kernels& kernels, CompiledProblem& program,
                                                     const SolveResult& optimum);

}  // namespace costate::detail
