#pragma once

#include "costate/detail/matrix_steps.hpp"

namespace costate::detail::matrix {

/// L and U in one, where A = L U.
[[nodiscard]] Dense lu_without_pivoting(const Dense& a);

}  // namespace costate::detail::matrix
