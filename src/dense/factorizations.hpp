#pragma once

// Factorisations in place, and solves with their factors. None allocates. Each halves its matrix
// recursively, so that nearly all of the work is in products. A matrix that is changed must have
// contiguous columns.

#include <cstdint>
#include <span>

#include "dense/matrix_view.hpp"

namespace costate::dense {

/// The part of a square matrix that is read. A unit triangle has ones on its diagonal.
enum class Triangle { lower, upper, unit_lower, unit_upper };

/// B ← B T⁻¹
void divide_by_triangle(View b, Triangle triangle, ConstView t);

/// X = T⁻¹ B. The room holds as many numbers as B, which may have any steps, or be X.
void solve_triangle(View x, Triangle triangle, ConstView t, ConstView b, double* room);

/// Replaces the lower triangle of A by L, where A = L Lᵀ, and spoils the rest. Returns false unless
/// A is positive definite.
[[nodiscard]] bool factorize_cholesky(View a);

/// Replaces the costates of the lower triangle of L by those of the lower triangle of A, and spoils
/// the rest. It runs the factorisation backwards, in twice its operations (Smith, 1995).
void reverse_cholesky(View costates, ConstView l);

/// Replaces A by L and U, where P A = L U, and P swaps each row i in turn with row `swaps[i]`.
/// With no `swaps` there is no pivoting. Returns false at a pivot of 0.
[[nodiscard]] bool factorize_lu(View a, std::span<std::uint32_t> swaps);

/// B ← B A⁻¹, given what `factorize_lu` made of A.
void divide_by_lu(View b, ConstView factors, std::span<const std::uint32_t> swaps);

}  // namespace costate::dense
