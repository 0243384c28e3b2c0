#pragma once

// AMPL's protocol for solvers, which Pyomo and JuMP speak too:  costate STUB -AMPL [NAME=VALUE...]

#include <optional>
#include <span>

#include "cli/arguments.hpp"

namespace costate::cli {

/// Nothing if the words after the program's name are not of that protocol.
[[nodiscard]] std::optional<ExitStatus> serve_ampl(std::span<const char* const> words);

}  // namespace costate::cli
