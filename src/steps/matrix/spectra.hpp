#pragma once

// What the eigen-decomposition and the SVD share.

#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {

/// In C: `PREFIX_jacobi`, which makes the columns of A orthogonal by rotations (Hestenes, 1958),
/// and `PREFIX_sort`.
extern const std::string_view spectral_helpers_in_c;

/// ±1 for each column: the sign that makes it point the way of the same column of `model`. A step
/// gives its vectors any signs, so these are recorded, and found again at each evaluation.
[[nodiscard]] Dense signs_like(const Dense& vectors, dense::ConstView model);

/// The steps alone, with no derivatives, and with any signs.
[[nodiscard]] Eigensystem frozen_eigensystem(const Dense& a);
[[nodiscard]] Svd frozen_svd(const Dense& a, SvdMethod method);

}  // namespace costate::detail::matrix
