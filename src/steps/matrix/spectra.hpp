#pragma once

// What the eigen-decomposition and the SVD share. The sign of a vector is arbitrary, so the steps
// fix it by a rule that every way of computing them can follow.

#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {

/// Negates columns of `vectors` and `partners` together, so that each of `vectors` has a positive
/// product with one fixed vector that no common vector is orthogonal to. `partners` may be empty.
void fix_signs(Matrix vectors, Matrix partners);

/// In C: `PREFIX_jacobi`, which makes the columns of A orthogonal by rotations (Hestenes, 1958),
/// and `PREFIX_sort_and_fix_signs`.
extern const std::string_view spectral_helpers_in_c;

/// ±1 for each column: the sign that makes it point the way of the same column of `model`.
[[nodiscard]] Dense signs_like(const Dense& vectors, dense::ConstView model);

/// The steps alone, with no derivatives, and with the signs of the rule.
[[nodiscard]] Eigensystem frozen_eigensystem(const Dense& a);
[[nodiscard]] Svd frozen_svd(const Dense& a, SvdMethod method);

}  // namespace costate::detail::matrix
