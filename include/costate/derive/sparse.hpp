#pragma once

#include <cstddef>
#include <vector>

#include "costate/tape/tape.hpp"

// Jacobians and Hessians as tapes. They keep the parameters and guards, are simplified, and can be
// differentiated again. `costate/exec/matrices.hpp` evaluates them into Eigen matrices.

namespace costate {

/// Where a matrix can be other than 0. Entry k stands at (`rows[k]`, `columns[k]`), and the entries
/// are sorted by row, then by column.
struct SparsityPattern {
  std::size_t row_count = 0;
  std::size_t column_count = 0;
  std::vector<Index> rows = {};
  std::vector<Index> columns = {};

  /// The number of entries.
  [[nodiscard]] std::size_t size() const { return rows.size(); }

  friend bool operator==(const SparsityPattern&, const SparsityPattern&) = default;
};

/// A sparse matrix of derivatives: output k of the tape is entry k of the pattern.
struct SparseDerivative {
  SparsityPattern pattern;
  Tape tape;
};

/// A row for each output and a column for each input. The new tape has the same inputs.
[[nodiscard]] SparseDerivative sparse_jacobian(const Tape& tape);

/// The lower triangle (row >= column) of the Hessian of the Lagrangian w·y. The new tape's inputs
/// are u, then a weight w for each output y.
[[nodiscard]] SparseDerivative sparse_hessian(const Tape& tape);

/// The patterns of those two. They hold at every point and for all values of the parameters.
[[nodiscard]] SparsityPattern jacobian_sparsity(const Tape& tape);
[[nodiscard]] SparsityPattern hessian_sparsity(const Tape& tape);

/// The same matrices with every entry an output, row by row; of the Hessian, both triangles.
[[nodiscard]] Tape dense_jacobian(const Tape& tape);
[[nodiscard]] Tape dense_hessian(const Tape& tape);

/// Its inputs are u, a weight w for each output y, and a direction v. Its outputs are the Hessian
/// of w·y times v, at a few times the cost of the value.
[[nodiscard]] Tape hessian_product(const Tape& tape);

}  // namespace costate
