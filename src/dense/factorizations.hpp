#pragma once

// Factorisations in place, and solves with their factors. None allocates. Each halves its matrix
// recursively, so that nearly all of the work is in products. A matrix that is changed must have
// contiguous columns.

#include <cstdint>
#include <span>

#include "dense/matrix_view.hpp"

namespace costate::dense {

/// The part of a square matrix that is read. A unit triangle has ones on its diagonal.
enum class Triangle { lower, upper, unit_lower };

/// B ← B T⁻¹
void divide_by_triangle(View b, Triangle triangle, ConstView t);

/// Replaces the lower triangle of A by L, where A = L Lᵀ, and spoils the rest. Returns false unless
/// A is positive definite.
[[nodiscard]] bool factorize_cholesky(View a);

/// Replaces A by L and U, where P A = L U, and P swaps each row i in turn with row `swaps[i]`.
/// Returns false if A is singular.
[[nodiscard]] bool factorize_lu(View a, std::span<std::uint32_t> swaps);

/// B ← B A⁻¹, given what `factorize_lu` made of A.
void divide_by_lu(View b, ConstView factors, std::span<const std::uint32_t> swaps);

}  // namespace costate::dense
