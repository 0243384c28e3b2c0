#pragma once

// Arithmetic on lists of numbers as values.

#include <cstddef>
#include <span>
#include <vector>

#include "nlp/vectors.hpp"
#include "steps/lists.hpp"

namespace costate::detail::methods {

using Vector = std::vector<double>;

[[nodiscard]] Vector to_vector(std::span<const double> numbers);
[[nodiscard]] Vector unit_vector(std::size_t size, std::size_t index);
[[nodiscard]] Vector slice(std::span<const double> numbers, std::size_t first, std::size_t count);

[[nodiscard]] Vector operator+(Vector a, const Vector& b);
[[nodiscard]] Vector operator-(Vector a, const Vector& b);
[[nodiscard]] Vector operator-(Vector a);
[[nodiscard]] Vector operator*(double factor, Vector a);
/// `a` with zeros where `keep` is false.
[[nodiscard]] Vector masked(Vector a, const std::vector<bool>& keep);

[[nodiscard]] double norm(std::span<const double> a);

/// first, first + 1, ... as `count` indices.
[[nodiscard]] std::vector<std::size_t> index_range(std::size_t first, std::size_t count);

}  // namespace costate::detail::methods
