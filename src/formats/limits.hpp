#pragma once

// What the readers refuse to go beyond. docs/formats.md lists these for users.

#include <cstddef>

namespace costate::detail::limits {

inline constexpr std::size_t model_bytes = std::size_t{16} << 20;
inline constexpr std::size_t nl_bytes = std::size_t{1} << 30;
inline constexpr std::size_t tape_bytes = std::size_t{2} << 30;

/// Brackets, calls, signs and powers inside one another in a model. Sums and products are flat.
inline constexpr std::size_t expression_depth = 256;
inline constexpr std::size_t name_bytes = 1024;
/// States and controls of one model, together.
inline constexpr std::size_t time_functions = 10'000;
/// Structured steps inside one another in a saved tape.
inline constexpr std::size_t tape_depth = 64;

}  // namespace costate::detail::limits
