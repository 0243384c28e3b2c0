#pragma once

#include <vector>

#include "costate/tape/tape.hpp"

namespace costate::detail {

/// A sparse matrix of derivatives, stored column by column.
struct CompressedColumns {
  std::size_t row_count = 0;
  std::vector<int> starts;  ///< Where each column's entries begin, and then their number.
  std::vector<int> rows;
  Tape entries;  ///< Output k is entry k. The inputs are those of the sparse derivative.
};

[[nodiscard]] CompressedColumns compressed_jacobian(const Tape& tape);
/// Both triangles.
[[nodiscard]] CompressedColumns compressed_hessian(const Tape& tape);

}  // namespace costate::detail
