#pragma once

#include "costate/tape/tape.hpp"

// Functions from a tape to a tape. Their results keep the parameters and guards, are simplified,
// and can be differentiated again.

namespace costate {

/// The same function with repeated steps shared, constants folded and dead steps dropped.
[[nodiscard]] Tape simplify(const Tape& tape);

/// For a tape of one output. Its outputs are the value, then the gradient.
[[nodiscard]] Tape adjoint(const Tape& tape);

/// For any number of outputs y. Its inputs are u, then a weight w for each output. Its outputs are
/// y, then the gradient of w·y.
[[nodiscard]] Tape weighted_adjoint(const Tape& tape);

/// Its inputs are u, then a direction v. Its outputs are y, then the derivatives of y along v.
[[nodiscard]] Tape tangent(const Tape& tape);

}  // namespace costate
