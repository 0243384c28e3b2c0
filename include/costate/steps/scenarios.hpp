#pragma once

#include <cstddef>

#include "costate/tape/tape.hpp"
#include "costate/vector_view.hpp"

namespace costate {

struct SumOptions {
  /// The most threads to use, or 0 for one a core. The result does not depend on it.
  std::size_t threads = 0;
};

/// The outputs of `term` summed over scenarios, each a set of values for its parameters, which
/// stand one after another. The new tape has the same inputs and one `loop::sum`, as its
/// derivatives of any order have. Make it a `Problem`, or `replay` it into a larger one.
[[nodiscard]] Tape sum_over(const Tape& term, ConstVectorView scenarios,
                            const SumOptions& options = {});

}  // namespace costate
