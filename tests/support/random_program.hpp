#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "costate/tape/tape.hpp"

namespace costate::testing {

/// A seeded tape of `step_count` statements with no pattern, over every operation. It is finite,
/// and smooth almost everywhere, for inputs in [-2, 2].
Tape random_tape(std::uint32_t seed, std::size_t step_count, std::size_t output_count = 1);

/// A seeded tape made of loops over arrays: stencils, strides, scattered indices, reductions,
/// scatters and recurrences, of lengths that are seldom a multiple of the vector width.
Tape random_tape_with_loops(std::uint32_t seed, std::size_t output_count = 1);

/// A seeded elimination on a matrix that is dense, banded or full of holes, symmetric or not, and
/// recorded by rows or by columns.
Tape random_elimination(std::uint32_t seed);

std::vector<double> random_point(std::uint32_t seed, std::size_t size);

/// The largest difference between two vectors, relative to the largest entry of the second, or
/// to 1.
double relative_difference(std::span<const double> actual, std::span<const double> expected);

}  // namespace costate::testing
