#pragma once

// `Var` as a scalar of Eigen's matrices, which mix with matrices of `double`.

#include <Eigen/Core>

#include "costate/tape/math.hpp"

// These headers replace private parts of Eigen. In a version that has moved one of them, Eigen's
// own code would run, and lose derivatives without a word.
#if (EIGEN_MAJOR_VERSION == 4 && EIGEN_MINOR_VERSION < 90) || \
    (EIGEN_MAJOR_VERSION == 5 && EIGEN_MINOR_VERSION == 0) || defined(COSTATE_TRUST_EIGEN)
#include "costate/detail/eigen/factorisations.hpp"
#include "costate/detail/eigen/products.hpp"
#include "costate/detail/eigen/schur.hpp"
#include "costate/detail/eigen/sparse.hpp"
#include "costate/detail/eigen/spectra.hpp"
#include "costate/detail/eigen/zeros.hpp"
#else
template <std::same_as<costate::Var> Scalar>
struct Eigen::NumTraits<Scalar> : GenericNumTraits<Scalar> {
  static_assert(sizeof(Scalar) == 0,
                "costate::Var is a scalar of Eigen 3.4 and 5.0. For another version, define "
                "COSTATE_TRUST_EIGEN and see that costate's test 'eigen' passes with it.");
};
#endif

namespace costate {

using VarVector = Eigen::Matrix<Var, Eigen::Dynamic, 1>;
using VarMatrix = Eigen::Matrix<Var, Eigen::Dynamic, Eigen::Dynamic>;

}  // namespace costate
