#pragma once

// A template is run on `double`, where it is all Eigen's own code, and differenced. Its tape must
// agree with that, by every way of asking for a derivative.

#include <doctest/doctest.h>

#include <functional>
#include <string>
#include <vector>

#include "costate/core.hpp"
#include "costate/tape/eigen.hpp"

namespace costate::testing {

template <class T>
using MatrixOf = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
template <class Like>
using MatrixLike = MatrixOf<typename std::remove_cvref_t<Like>::Scalar>;

/// Entries between -1 and 1, in no pattern.
Eigen::MatrixXd wavy_matrix(Eigen::Index rows, Eigen::Index columns, double phase);
/// The same with a heavy diagonal, and so well conditioned.
Eigen::MatrixXd heavy_matrix(Eigen::Index order, double phase);

struct MatrixFunction {
  template <class Function>
  MatrixFunction(const Function& f) : on_double(f), on_var(f) {}

  std::function<Eigen::MatrixXd(const Eigen::MatrixXd&)> on_double;
  std::function<VarMatrix(const VarMatrix&)> on_var;
};

Tape record_on_matrix(const std::function<VarMatrix(const VarMatrix&)>& f,
                      const Eigen::MatrixXd& at);

/// Checks the value and three orders of derivatives at `at`, of a tape that may have been recorded
/// elsewhere.
void check_tape(const Tape& tape, const MatrixFunction& f, const Eigen::MatrixXd& at);
/// Records it at `at`, and checks it there.
Tape check_function(const MatrixFunction& f, const Eigen::MatrixXd& at);

/// The names of its structured steps, each followed by a space.
std::string steps_called(const Tape& tape);

}  // namespace costate::testing
