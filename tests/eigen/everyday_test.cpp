// Eigen's own users of the decompositions, and their less common members.

#include <Eigen/Geometry>
#include <unsupported/Eigen/MatrixFunctions>

#include "eigen/support.hpp"

namespace costate::testing {
namespace {

template <class Like>
using ScalarOf = typename std::remove_cvref_t<Like>::Scalar;

TEST_CASE("a Kalman update with fixed sizes and rows first") {
  check_function(
      [](const auto& u) {
        using T = ScalarOf<decltype(u)>;
        const Eigen::Matrix<T, 3, 3, Eigen::RowMajor> p = u * u.transpose();
        const Eigen::Matrix<T, 2, 3> h = u.topRows(2).array().sin();
        Eigen::LLT<Eigen::Matrix<T, 2, 2>> s(h * p * h.transpose() +
                                             Eigen::Matrix<T, 2, 2>::Identity());
        const T condition = s.rcond();
        s.rankUpdate(h.col(0), 0.5);
        Eigen::Matrix<T, 2, 3> gain = h * p;
        s.solveInPlace(gain);
        return MatrixOf<T>(condition * s.matrixU().solve(s.reconstructedMatrix() * gain));
      },
      heavy_matrix(3, 1) / 4);
}

TEST_CASE("the generalised eigenvalues of a stiffness and a mass") {
  check_function(
      [](const auto& u) {
        using M = MatrixLike<decltype(u)>;
        const Eigen::GeneralizedSelfAdjointEigenSolver<M> modes(u.array().sin().matrix(), u);
        return M(modes.eigenvectors().cwiseAbs2() * modes.eigenvalues());
      },
      heavy_matrix(4, 1));
}

TEST_CASE("the rigid motion between two sets of points") {
  check_function(
      [](const auto& u) {
        using Points = Eigen::Matrix<ScalarOf<decltype(u)>, 3, Eigen::Dynamic>;
        return MatrixLike<decltype(u)>(
            Eigen::umeyama(Points(u.topRows(3)), Points(u.bottomRows(3))));
      },
      wavy_matrix(6, 5, 1));
}

TEST_CASE("a system is discretised by the exponential of a fixed size") {
  check_function(
      [](const auto& u) {
        const Eigen::Matrix2<ScalarOf<decltype(u)>> a = u;
        const Eigen::Matrix2<ScalarOf<decltype(u)>> step = (0.3 * a).exp();
        return MatrixLike<decltype(u)>(step * a.householderQr().solve(step));
      },
      heavy_matrix(2, 1));
}

TEST_CASE("sinh, by the complex Schur form, has the derivatives that two exponentials give") {
  const Eigen::Matrix2d a{{0.3, -0.7}, {0.9, 0.1}};
  const auto slopes = [&](const std::function<VarMatrix(const VarMatrix&)>& f) {
    return Eigen::Vector4d(
        sweep(record_on_matrix(f, a), a, {.weights = {1, 2, 3, 4}}).gradient.data());
  };
  const Eigen::Vector4d by_schur = slopes([](const VarMatrix& m) -> VarMatrix { return m.sinh(); });
  CHECK((by_schur - slopes([](const VarMatrix& m) -> VarMatrix {
           return (VarMatrix(m.exp()) - VarMatrix((-m).exp())) / 2;
         })).norm() < 1e-9);
}

}  // namespace
}  // namespace costate::testing
