#pragma once

#include "dense/matrix_view.hpp"

namespace costate::dense {

// The target must have contiguous columns.
void copy(View to, ConstView from);
void fill(View to, double value);

}  // namespace costate::dense
