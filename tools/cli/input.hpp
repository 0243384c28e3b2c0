#pragma once

#include <string>

#include "cli/arguments.hpp"
#include "costate/formats/model.hpp"

namespace costate::cli {

/// The file or the expression, with --set and --at applied.
[[nodiscard]] Model read_input(const Arguments& arguments);

/// The tape of the objective, and then of the constraints if --constraints is given. A control
/// model is transcribed, by default in the reduced form.
[[nodiscard]] Tape read_input_tape(const Arguments& arguments);

[[nodiscard]] TranscriptionOptions transcription_options(const Arguments& arguments,
                                                         Form default_form);

/// In lower case, with its dot.
[[nodiscard]] std::string extension_of(const std::string& file);

}  // namespace costate::cli
