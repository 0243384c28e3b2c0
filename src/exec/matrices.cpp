#include "costate/exec/matrices.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace costate {
namespace {

enum class Storage { as_given, both_triangles };

/// Gives `matrix` the pattern of `derivative`, and returns a tape whose outputs are its values in
/// the order in which Eigen stores them.
Tape lay_out(const SparseDerivative& derivative, Storage storage,
             Eigen::SparseMatrix<double>& matrix) {
  const SparsityPattern& pattern = derivative.pattern;
  // The rows of each column come in ascending order, mirrored ones first.
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      const Index row = pattern.rows[k];
      const Index column = pattern.columns[k];
      visit(row, column, k);
      if (storage == Storage::both_triangles && row != column) visit(column, row, k);
    }
  };

  matrix.resize(static_cast<Eigen::Index>(pattern.row_count),
                static_cast<Eigen::Index>(pattern.column_count));
  const std::span starts(matrix.outerIndexPtr(), pattern.column_count + 1);
  for_each_entry([&](Index, Index column, std::size_t) { ++starts[column + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  matrix.resizeNonZeros(starts.back());
  matrix.coeffs().setZero();

  std::vector<std::size_t> next(starts.begin(), starts.end());
  std::vector<std::size_t> outputs(next.back());
  for_each_entry([&](Index row, Index column, std::size_t k) {
    matrix.innerIndexPtr()[next[column]] = static_cast<int>(row);
    outputs[next[column]++] = k;
  });
  return derivative.tape.with_outputs(outputs);
}

VectorView stored_values(Eigen::SparseMatrix<double>& matrix) {
  return {matrix.valuePtr(), static_cast<std::size_t>(matrix.nonZeros())};
}

}  // namespace

Jacobian::Jacobian(const Tape& tape, const CompileOptions& options)
    : function_(lay_out(sparse_jacobian(tape), Storage::as_given, matrix_), options) {}

const Eigen::SparseMatrix<double>& Jacobian::operator()(ConstVectorView inputs) {
  function_(inputs, stored_values(matrix_));
  return matrix_;
}

Eigen::MatrixXd Jacobian::dense(ConstVectorView inputs) { return (*this)(inputs).toDense(); }

Hessian::Hessian(const Tape& tape, const CompileOptions& options)
    : function_(tape, lay_out(sparse_hessian(tape), Storage::both_triangles, matrix_),
                {.weights = true}, options) {}

const Eigen::SparseMatrix<double>& Hessian::operator()(ConstVectorView inputs,
                                                       ConstVectorView weights) {
  function_(inputs, weights, {}, stored_values(matrix_));
  return matrix_;
}

Eigen::MatrixXd Hessian::dense(ConstVectorView inputs, ConstVectorView weights) {
  return (*this)(inputs, weights).toDense();
}

}  // namespace costate
