#pragma once

#include <memory>

#include "exec/program.hpp"

namespace costate::detail {

/// Portable code for a tape without guards. It rounds every step as recorded.
[[nodiscard]] std::unique_ptr<Program> compile_for_interpreter(const TapeData& tape);

}  // namespace costate::detail
