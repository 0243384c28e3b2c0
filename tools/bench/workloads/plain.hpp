#pragma once

#include <functional>
#include <string_view>

namespace costate::bench {

using PlainFunction = std::function<double(const double* point)>;

/// The workload on `double`, compiled with `-O3 -march=native`. Empty if there is none of that
/// name.
PlainFunction plain_function(std::string_view name, bool is_large);
/// The same with `-Ofast`, which lets the compiler reorder sums and call vector functions.
PlainFunction fast_math_function(std::string_view name, bool is_large);
/// One of `matrices.hpp`, with the flags of the first. Eigen vectorises its own sums.
PlainFunction plain_matrix_function(std::string_view name);

}  // namespace costate::bench
