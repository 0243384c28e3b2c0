#pragma once

#include <string>

#include "costate/tape/tape.hpp"

namespace costate {

struct CSourceOptions {
  /// What the file's identifiers start with. A character that cannot be in one becomes `_`.
  std::string name = "model";
  /// Whether to write the value and then the gradient of a tape with one output, instead of the
  /// tape's own outputs.
  bool gradient = false;
};

/// The tape as one C99 file that needs only <math.h> and allocates nothing. It defines
///
///     int NAME_evaluate(const double *inputs, const double *parameters, double *outputs);
///
/// which returns 0, or the number of a guard that failed. A structured step that C cannot express,
/// such as a user's own function, is an `Error` that names it.
[[nodiscard]] std::string to_c(const Tape& tape, const CSourceOptions& options = {});

}  // namespace costate
