#pragma once

// What the readers refuse to go beyond. docs/formats.md lists these for users.

#include <cstddef>

namespace costate::detail::limits {

inline constexpr std::size_t model_bytes = std::size_t{16} << 20;
inline constexpr std::size_t csv_bytes = std::size_t{16} << 20;
inline constexpr std::size_t nl_bytes = std::size_t{1} << 30;
inline constexpr std::size_t tape_bytes = std::size_t{2} << 30;

/// Brackets, calls, signs and powers inside one another in a model. Sums and products are flat.
inline constexpr std::size_t expression_depth = 1024;
inline constexpr std::size_t name_bytes = 1024;
/// The unknowns of a control model, and likewise its constraints and integrals.
inline constexpr std::size_t control_items = 5'000;
/// The phases of a model, and likewise the different times of its interior conditions.
inline constexpr std::size_t control_times = 200;
/// The cells of a CSV file, and the rows of one that is fitted, each of which is a node of the
/// mesh.
inline constexpr std::size_t csv_cells = 1'000'000;
inline constexpr std::size_t fitted_rows = 50'000;
/// The terms of a model, those of a `let` counting once for each constraint of a control model that
/// reads it.
inline constexpr std::size_t model_terms = 20'000'000;
/// The steps that one evaluation of a saved tape runs. Nested calls multiply them.
inline constexpr double tape_work = 1e11;

}  // namespace costate::detail::limits
