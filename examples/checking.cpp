// A function with a branch and a linear solve in Eigen: its gradient is checked against
// differences, and then followed across the branch.

#include <cmath>
#include <cstdio>
#include <vector>

#include "costate/derive/gradient_check.hpp"
#include "costate/exec/rerecording.hpp"
#include "costate/tape/eigen.hpp"

namespace {

/// The compliance of two springs in a row. The second is twice as stiff when it is pushed.
costate::Var compliance(std::span<const costate::Var> u) {
  const costate::Var load = u[2];
  const costate::Var second = load < 0 ? 2 * u[1] : u[1];
  const costate::VarMatrix stiffness{{u[0] + second, -second}, {-second, second}};
  const costate::VarVector force = load * Eigen::Vector2d(0, 1);
  return force.dot(stiffness.llt().solve(force));
}

}  // namespace

int main() {
  const costate::GradientCheck check = costate::check_gradient(compliance, {1.0, 2.0, 3.0});
  std::puts(check.message.c_str());

  costate::RerecordingGradient gradient(compliance);
  std::vector<double> slopes(3);
  const double pulled = gradient({1.0, 2.0, 2.0}, slopes);
  const double pushed = gradient({1.0, 2.0, -2.0}, slopes);  // recorded again

  // The compliance is load² (1/k1 + 1/k2).
  const bool is_right = std::hypot(pulled - 6, pushed - 5, slopes[2] + 5) < 1e-13;
  return check.passed() && is_right ? 0 : 1;
}
