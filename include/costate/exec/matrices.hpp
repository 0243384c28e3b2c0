#pragma once

#include <Eigen/SparseCore>
#include <algorithm>

#include "costate/derive/sparse.hpp"
#include "costate/detail/compressed_columns.hpp"
#include "costate/detail/joined_function.hpp"

// Compiled Jacobians and Hessians that fill Eigen matrices. They copy as `Function` does.
//
// All that touches Eigen is inline: how it aligns and allocates depends on the compiler's flags,
// so only the user's own code may make or free these matrices.

namespace costate {
namespace detail {

/// Gives `matrix` the pattern of `columns`, and returns the tape that computes its entries.
inline Tape lay_out(const CompressedColumns& columns, Eigen::SparseMatrix<double>& matrix) {
  matrix.resize(static_cast<Eigen::Index>(columns.row_count),
                static_cast<Eigen::Index>(columns.starts.size() - 1));
  matrix.resizeNonZeros(columns.starts.back());
  std::copy(columns.starts.begin(), columns.starts.end(), matrix.outerIndexPtr());
  std::copy(columns.rows.begin(), columns.rows.end(), matrix.innerIndexPtr());
  std::fill_n(matrix.valuePtr(), columns.rows.size(), 0.0);
  return columns.entries;
}

inline VectorView stored_values(Eigen::SparseMatrix<double>& matrix) {
  return {matrix.valuePtr(), static_cast<std::size_t>(matrix.nonZeros())};
}

}  // namespace detail

/// The Jacobian of a tape: a row for each output and a column for each input.
class Jacobian {
 public:
  explicit Jacobian(const Tape& tape, const CompileOptions& options = {})
      : function_(detail::lay_out(detail::compressed_jacobian(tape), matrix_), options) {}

  /// Does not allocate: the matrix belongs to this object, and the next call overwrites its values.
  const Eigen::SparseMatrix<double>& operator()(ConstVectorView inputs) {
    function_(inputs, detail::stored_values(matrix_));
    return matrix_;
  }
  [[nodiscard]] Eigen::MatrixXd dense(ConstVectorView inputs) { return (*this)(inputs).toDense(); }
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  Eigen::SparseMatrix<double> matrix_;
  Function function_;
};

/// The Hessian of the weighted sum of a tape's outputs, with both triangles filled. The weights can
/// be left out for a tape with one output.
class Hessian {
 public:
  explicit Hessian(const Tape& tape, const CompileOptions& options = {})
      : function_(tape, detail::lay_out(detail::compressed_hessian(tape), matrix_),
                  {.weights = true}, options) {}

  /// Does not allocate: the matrix belongs to this object, and the next call overwrites its values.
  const Eigen::SparseMatrix<double>& operator()(ConstVectorView inputs,
                                                ConstVectorView weights = {1.0}) {
    function_(inputs, weights, {}, detail::stored_values(matrix_));
    return matrix_;
  }
  [[nodiscard]] Eigen::MatrixXd dense(ConstVectorView inputs, ConstVectorView weights = {1.0}) {
    return (*this)(inputs, weights).toDense();
  }
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  Eigen::SparseMatrix<double> matrix_;
  detail::JoinedFunction function_;
};

}  // namespace costate
