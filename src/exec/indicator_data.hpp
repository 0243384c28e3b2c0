#pragma once

// A product with the constant 0, 1 or -1 is simplified away, with part of its derivative. If that
// constant is data, such as a bit or a dummy variable, each trip of the loop then differs from the
// last, and the loop cannot be recovered. So these keep such products, where the options give
// vectors. The results mean the same as those of `simplify` and of the derivative.

#include "costate/tape/compile_options.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

[[nodiscard]] TapeData simplify_for(const TapeData& tape, const CompileOptions& options);
[[nodiscard]] TapeData adjoint_for(const TapeData& tape, const CompileOptions& options);
[[nodiscard]] Tape derivative_for(const Tape& tape, const CompileOptions& options,
                                  Tape (*derivative)(const Tape&));

}  // namespace costate::detail
