#pragma once

#include "dense/matrix_view.hpp"

namespace costate::dense {

/// The numbers of room that `factorize_qr` needs.
[[nodiscard]] constexpr std::size_t qr_room(std::size_t rows, std::size_t columns) {
  return rows * columns + 2 * columns * columns;
}

/// A = Q R, where A and Q are m × n with m >= n. Each column is reflected away from the sign of its
/// diagonal entry, unless that is in the last row. What is left below the diagonal of R is no part
/// of it.
void factorize_qr(View q, View r, ConstView a, double* room);

}  // namespace costate::dense
