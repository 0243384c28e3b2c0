#pragma once

#include "costate/tape/tape.hpp"

namespace costate::detail {

/// The same function to the last bit, in which long runs of independent, equal statements have
/// become maps. So a body may work on long arrays with ordinary `for` loops, and still only one
/// trip of each is differentiated and compiled. A tape that is quick to compile stays as it is.
/// `simple` has been simplified, and has no parameters.
[[nodiscard]] Tape with_loops_rerolled(const Tape& simple);

/// The same, but it tries `in_tiles` first. That suits a user's body, and not its derivatives.
[[nodiscard]] Tape with_loops_recovered(const Tape& simple);

}  // namespace costate::detail
