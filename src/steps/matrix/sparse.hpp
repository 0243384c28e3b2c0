#pragma once

#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {

/// A sparse matrix as its steps take it.
struct SparseOperand {
  std::shared_ptr<const SparsityPattern> pattern;
  Dense values;  ///< One column.
  /// Whether the matrix is the transpose of what the pattern and the values say.
  bool is_transposed = false;

  [[nodiscard]] size_t rows() const {
    return is_transposed ? pattern->column_count : pattern->row_count;
  }
  [[nodiscard]] size_t columns() const { return transposed().rows(); }
  [[nodiscard]] size_t row(size_t k) const {
    return (is_transposed ? pattern->columns : pattern->rows)[k];
  }
  [[nodiscard]] size_t column(size_t k) const {
    return (is_transposed ? pattern->rows : pattern->columns)[k];
  }
  [[nodiscard]] SparseOperand transposed() const { return {pattern, values, !is_transposed}; }
  [[nodiscard]] SparseOperand with_values(const Dense& others) const {
    return {pattern, others, is_transposed};
  }
};

/// Without the entries that are the constant 0.
[[nodiscard]] SparseOperand as_operand(Sparse a);

/// With the chain rule's products.
[[nodiscard]] Dense times(const SparseOperand& a, const Dense& b);
/// The entries of L Rᵀ in the places of A, where they are `wanted`.
[[nodiscard]] Dense sampled_product(const SparseOperand& a, const Pattern& wanted, const Dense& l,
                                    const Dense& r);

}  // namespace costate::detail::matrix
