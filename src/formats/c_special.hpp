#pragma once

// The special functions in C99, for exported code that needs nothing but the maths library.

#include <string_view>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// The body of a C function of `x`, or of `a` and `b`. It calls another such function as
/// `special::name`. Empty for an operation that is no special function.
[[nodiscard]] std::string_view c_special_function(Op op);

/// Throws if the step is a Bessel function of a constant order that is not whole.
void check_whole_order(const TapeData& tape, const Step& step);

}  // namespace costate::detail
