#ifdef COSTATE_HAS_CERES

#include <ceres/rotation.h>

#include "costate/core.hpp"
#include "support/close.hpp"
#include "support/derivatives.hpp"

namespace costate::testing {
namespace {

using Triple = std::array<Var, 3>;

/// The identity, by way of a quaternion and a matrix.
Triple round_trip(std::span<const Var> rotation) {
  std::array<Var, 4> quaternion;
  std::array<Var, 9> matrix;
  Triple back;
  ceres::AngleAxisToQuaternion(rotation.data(), quaternion.data());
  ceres::QuaternionToRotation(quaternion.data(), matrix.data());
  ceres::RotationMatrixToAngleAxis(ceres::RowMajorAdapter3x3<const Var>(matrix.data()),
                                   back.data());
  return back;
}

TEST_CASE("Ceres's conversions of a rotation undo each other, to second order and at 0 too") {
  for (const auto& [at, ties] :
       {std::pair(std::array{0.3, -1.1, 0.7}, Ties::convention), {{0, 0, 0}, Ties::move}}) {
    const Tape tape = record(at, round_trip, ties);
    const std::vector<double> slopes = outputs_at(dense_jacobian(tape), at, {.ties = ties});
    for (std::size_t k = 0; k < 9; ++k) CHECK(slopes[k] == close_to(k % 4 == 0 ? 1 : 0, 1e-14, 1));
    for (const double curvature :
         outputs_at(dense_hessian(tape), {at[0], at[1], at[2], 1.0, 2.0, 3.0}, {.ties = ties})) {
      CHECK(curvature == close_to(0, 1e-13, 1));
    }
  }
}

TEST_CASE("Ceres turns a point about an axis") {
  const auto [x, slope, curvature] = derivatives_at(0.4, [](Var angle) {
    const Triple rotation{0, 0, angle};
    const Triple point{2, 0, 1};
    Triple turned;
    ceres::AngleAxisRotatePoint(rotation.data(), point.data(), turned.data());
    return turned[0];
  });
  CHECK(x == close_to(2 * std::cos(0.4), 1e-15));
  CHECK(slope == close_to(-2 * std::sin(0.4), 1e-14));
  CHECK(curvature == close_to(-2 * std::cos(0.4), 1e-13));
}

}  // namespace
}  // namespace costate::testing

#endif
