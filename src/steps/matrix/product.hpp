#pragma once

// The products in a derivative's rule. As in all of the chain rule, 0 wins over infinity and NaN.

#include "steps/matrix/entries.hpp"

namespace costate::detail::matrix {

[[nodiscard]] Dense times(const Dense& a, const Dense& b);
[[nodiscard]] Dense times(const Dense& a, const Dense& b, Shape part);

enum class Sign { plus, minus };
/// The `wanted` entries of ±A B, as a costate of `model`: they are stored in the same order.
[[nodiscard]] Dense costate_like(const Dense& model, const Pattern& wanted, Sign sign,
                                 const Dense& a, const Dense& b);

}  // namespace costate::detail::matrix
