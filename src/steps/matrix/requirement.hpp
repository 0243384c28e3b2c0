#pragma once

#include "costate/detail/matrix_steps.hpp"

namespace costate::detail::matrix {

/// What a derivative needs in order to exist, or to be accurate. Saved tapes hold these numbers.
enum class Requirement : unsigned {
  simple_eigenvalue,
  simple_singular_value,
  positive_singular_value,
  regular_matrix
};

/// 1, from a step that throws an `Error` unless `size` is above `floor`. A NaN would not do: a
/// costate that happens to be 0 would hide it, and leave a plausible wrong number.
[[nodiscard]] Var require_above(Var size, Var floor, Requirement requirement);

/// For sorted values, the matrix of A(i, j) / (value j - value i), with zeros on the diagonal. A
/// column that has entries requires its value to be simple.
[[nodiscard]] Dense divide_by_gaps(const Dense& a, const Dense& values, Requirement requirement);

/// Sorted values are taken to be equal if they are no further apart than this.
[[nodiscard]] Var least_gap(const Dense& values);
[[nodiscard]] bool has_equal_neighbours(std::span<const double> values);

}  // namespace costate::detail::matrix
