#pragma once

// A body that passes long arrays from call to call. Native code would copy every operand and
// result, and take long to write. Here the results of a call stay where they are, and the next call
// reads them there. Only the steps between such calls are compiled.

#include "steps/loop/body_runner.hpp"

namespace costate::detail {

/// Whether any call has so many operands and results that this is the better way.
[[nodiscard]] bool has_array_calls(const TapeData& tape);

[[nodiscard]] std::shared_ptr<const BodyCode> compile_on_arrays(
    const Tape& simple, const std::vector<std::size_t>& starts, const CompileOptions& options);

}  // namespace costate::detail
