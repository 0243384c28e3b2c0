#pragma once

#include <functional>

#include "costate/derive/sparse.hpp"
#include "costate/detail/matrix_steps.hpp"
#include "dense/matrix_view.hpp"

namespace costate::detail::matrix {

/// X = A⁻¹ B or A⁻ᵀ B, given the entries of A in the order of its pattern. X may be B. It is 0 if B
/// is, and otherwise NaN at a pivot of 0. The last factors are kept, so that a further solve with
/// the same matrix, as in the adjoint, costs only a comparison more. Copies share them.
using SparseSolver =
    std::function<void(const double* entries, dense::ConstView b, bool transposed, dense::View x)>;

[[nodiscard]] SparseSolver make_sparse_solver(const SparsityPattern& pattern, Symmetry symmetry,
                                              std::size_t right_sides);

}  // namespace costate::detail::matrix
