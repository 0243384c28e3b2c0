#pragma once

#include <Eigen/SparseCore>

#include "costate/derive/sparse.hpp"
#include "costate/detail/joined_function.hpp"

// Compiled Jacobians and Hessians that fill Eigen matrices. They copy as `Function` does.

namespace costate {

/// The Jacobian of a tape: a row for each output and a column for each input.
class Jacobian {
 public:
  explicit Jacobian(const Tape& tape, const CompileOptions& options = {});

  /// Does not allocate: the matrix belongs to this object, and the next call overwrites its values.
  const Eigen::SparseMatrix<double>& operator()(ConstVectorView inputs);
  [[nodiscard]] Eigen::MatrixXd dense(ConstVectorView inputs);
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  Eigen::SparseMatrix<double> matrix_;
  Function function_;
};

/// The Hessian of the weighted sum of a tape's outputs, with both triangles filled. The weights can
/// be left out for a tape with one output.
class Hessian {
 public:
  explicit Hessian(const Tape& tape, const CompileOptions& options = {});

  /// Does not allocate: the matrix belongs to this object, and the next call overwrites its values.
  const Eigen::SparseMatrix<double>& operator()(ConstVectorView inputs,
                                                ConstVectorView weights = {1.0});
  [[nodiscard]] Eigen::MatrixXd dense(ConstVectorView inputs, ConstVectorView weights = {1.0});
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  Eigen::SparseMatrix<double> matrix_;
  detail::JoinedFunction function_;
};

}  // namespace costate
