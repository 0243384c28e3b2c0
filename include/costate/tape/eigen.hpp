#pragma once

// `Var` as a scalar of Eigen's matrices, which mix with matrices of `double`.

#include "costate/detail/eigen_kernels.hpp"
#include "costate/detail/eigen_traits.hpp"
#include "costate/detail/eigen_zeros.hpp"
#include "costate/tape/math.hpp"

namespace costate {

using VarVector = Eigen::Matrix<Var, Eigen::Dynamic, 1>;
using VarMatrix = Eigen::Matrix<Var, Eigen::Dynamic, Eigen::Dynamic>;

}  // namespace costate
