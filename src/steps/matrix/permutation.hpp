#pragma once

// Orders of rows that are found as the tape runs. An order is a column of row numbers.

#include "costate/detail/matrix_steps.hpp"

namespace costate::detail::matrix {

/// Row i of the result is row `order(i)` of A. `unpermute` undoes that.
[[nodiscard]] Dense permute(const Dense& order, const Dense& a);
[[nodiscard]] Dense unpermute(const Dense& order, const Dense& a);

/// The order that selection sort gives a column, with the largest sizes first.
[[nodiscard]] Dense order_by_size(const Dense& column);

}  // namespace costate::detail::matrix
